#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace starfold::io {

/// Text as UTF-8 with plain line feeds, from whatever an editor or a spreadsheet saved: UTF-8, -16
/// or -32, with or without a byte-order mark, or else Windows-1252. Throws InputError for a file
/// that is not text.
std::string decode_text(std::string bytes);

/// With curly quotes, minus signs, dashes, odd spaces and wide digits turned into ASCII.
std::string plain_punctuation(std::string_view text);

/// Takes the first line, without its end, off `text`.
std::string_view take_line(std::string_view& text);

/// Without the spaces, tabs and no-break spaces at its ends.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);

/// In quotation marks for a message, shortened and without control characters.
std::string quote(std::string_view text);

/// The whole of `text` as a finite number with a decimal point, whatever the locale.
std::optional<double> to_number(std::string_view text);

}  // namespace starfold::io
