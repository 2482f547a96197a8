#include "text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "starfold/core/error.hpp"

namespace starfold::io {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
constexpr std::size_t kSniffBytes = 4096;

/// Nothing if the bytes are not in that encoding.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  std::string piece(kSniffBytes * 16, '\0');
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  bool sound = true;
  while (sound && in_left > 0) {
    char* out = piece.data();
    std::size_t out_left = piece.size();
    sound = iconv(converter, &in, &in_left, &out, &out_left) != SIZE_MAX || errno == E2BIG;
    text.append(piece.data(), out);
  }
  iconv_close(converter);
  return sound ? std::optional(std::move(text)) : std::nullopt;
}

/// The name of the text's encoding if it is UTF-16 or UTF-32, and otherwise null.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, UTF-16 shows as a zero beside most characters.
  const std::size_t pairs = std::min(bytes.size(), kSniffBytes) / 2;
  std::size_t little = 0;
  std::size_t big = 0;
  for (std::size_t i = 0; i < pairs; ++i) {
    little += bytes[2 * i] != 0 && bytes[2 * i + 1] == 0 ? 1 : 0;
    big += bytes[2 * i] == 0 && bytes[2 * i + 1] != 0 ? 1 : 0;
  }
  if (2 * little > pairs) return "UTF-16LE";
  return 2 * big > pairs ? "UTF-16BE" : nullptr;
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool is_return = text[i] == '\r';
    if (is_return && (text[i + 1] == '\n' || text[i + 1] == '\r')) continue;
    text[kept++] = is_return ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(std::string bytes) {
  std::optional<std::string> text;
  if (const char* wide = wide_encoding(bytes)) {
    text = to_utf8(bytes, wide);
    if (!text) throw InputError("the text is not sound ", wide, "; save it again as UTF-8");
  } else if (std::ranges::all_of(bytes, [](unsigned char byte) { return byte < 0x80; })) {
    text = std::move(bytes);
  } else {
    // Latin-1 takes any byte. Names and numbers are ASCII, so a wrong code page changes no value.
    for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
      if (!text) text = to_utf8(bytes, encoding);
    }
  }
  constexpr char kDosEnd = '\x1A';
  while (text && (text->ends_with('\0') || text->ends_with(kDosEnd))) text->pop_back();
  if (!text || text->find('\0') != std::string::npos) {
    throw InputError(text && text->starts_with("PK")
                         ? "this is a zip archive or a workbook; unpack it, or save it as CSV"
                         : "this is neither text nor a binary format that is known here");
  }
  while (text->starts_with(kByteOrderMark)) text->erase(0, kByteOrderMark.size());
  unify_line_ends(*text);
  return std::move(*text);
}

std::string plain_punctuation(std::string_view text) {
  static constexpr std::pair<std::string_view, std::string_view> kPlain[] = {
      {"\u201C", "\""}, {"\u201D", "\""}, {"\u201E", "\""}, {"\u2033", "\""}, {"\u2018", "'"},
      {"\u2019", "'"},  {"\u2032", "'"},  {"\u2212", "-"},  {"\u2013", "-"},  {"\u2014", "-"},
      {"\u00A0", " "},  {"\u2009", " "},  {"\u202F", " "},  {"\u3000", " "},  {"\u200B", ""},
      {"\u200E", ""},   {"\uFEFF", ""}};
  std::string plain;
  while (!text.empty()) {
    // East Asian keyboards have a wide twin of each ASCII character, U+FF01 to U+FF5E.
    if (text.size() >= 3 && text.substr(0, 3) >= "\uFF01" && text.substr(0, 3) <= "\uFF5E") {
      plain += static_cast<char>(' ' + ((text[1] & 1) << 6 | (text[2] & 0x3F)));
      text.remove_prefix(3);
      continue;
    }
    const auto starts = [text](const auto& entry) { return text.starts_with(entry.first); };
    const bool is_ascii = (text[0] & 0x80) == 0;
    const auto* match = is_ascii ? std::end(kPlain) : std::ranges::find_if(kPlain, starts);
    const bool found = match != std::end(kPlain);
    plain += found ? match->second : text.substr(0, 1);
    text.remove_prefix(found ? match->first.size() : 1);
  }
  return plain;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string_view trim(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    while (text.starts_with(' ') || text.starts_with('\t')) text.remove_prefix(1);
    while (text.ends_with(' ') || text.ends_with('\t')) text.remove_suffix(1);
    if (text.starts_with(kNoBreakSpace)) text.remove_prefix(kNoBreakSpace.size());
    if (text.ends_with(kNoBreakSpace)) text.remove_suffix(kNoBreakSpace.size());
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::size_t length = std::min(text.size(), kLongest);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown(text.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char byte) { return byte < ' '; }, ' ');
  return concat("\"", shown, length < text.size() ? "...\"" : "\"");
}

std::optional<double> to_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace starfold::io
