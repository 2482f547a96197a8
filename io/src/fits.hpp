#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "starfold/io/fold_file.hpp"

// cfitsio, on bytes in memory. It never sees a path, so it cannot take one for a URL, a filter or
// an order to overwrite. Every failure is an InputError.
namespace starfold::io {

bool is_fits(std::string_view bytes);

class FitsReader {
 public:
  struct Column {
    std::string name;
    std::string unit;
    bool is_scalar = false;  ///< One number or one string in each row.
  };

  /// Starts at the primary header.
  explicit FitsReader(std::string bytes);
  ~FitsReader();

  /// Moves to the next extension; false at the end of the file. Throws if the file is cut off.
  bool next();
  /// Throws if the file ends before the current header's data does. Call it before allocating.
  void check_complete() const;

  // Keys of the current header: nothing if missing or undefined, an error if of another kind.
  std::optional<double> number(const std::string& key) const;
  std::optional<std::int64_t> integer(const std::string& key) const;
  std::optional<bool> flag(const std::string& key) const;
  /// A string's content, or any other value as it is written.
  std::optional<std::string> text(const std::string& key) const;
  /// EXTNAME in capitals, or empty.
  std::string name() const;

  /// An image's sides, NAXIS1 first; empty for a table or a header without data.
  std::vector<std::int64_t> shape() const;
  int bitpix() const;
  /// Fills `values` from the start of the image, scaled by BSCALE and BZERO; a blank is NaN.
  void read(std::span<double> values) const;
  /// The whole image. Throws if it has more than limits::kImagePixels values.
  std::vector<double> values() const;

  /// A table's columns; empty for an image.
  std::vector<Column> columns() const;
  std::int64_t rows() const;
  /// Part of a scalar column as text, counting from 0. Numbers keep all digits; a null is empty.
  std::vector<std::string> cells(int column, std::int64_t first_row, std::int64_t count) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

class FitsWriter {
 public:
  enum class Type { kFloat64, kUint16 };

  FitsWriter();
  ~FitsWriter();

  /// Starts the primary header, and after that an extension. Without a shape it has no data.
  void add_image(const std::string& name = "", const std::vector<std::int64_t>& shape = {},
                 std::span<const double> values = {}, Type type = Type::kFloat64);

  // Each adds a key to the latest header.
  void set_number(const std::string& key, double value, const std::string& comment);
  void set_integer(const std::string& key, std::int64_t value, const std::string& comment);
  void set_flag(const std::string& key, bool value, const std::string& comment);
  /// Of any length. Bytes outside printable ASCII are written as \xNN.
  void set_text(const std::string& key, std::string_view value, const std::string& comment);
  /// CREATOR, SEED (unsigned: read it with `text`), and SET1, SET2 ... as "name = value".
  void set_provenance(const Provenance& provenance);

  /// Ends the file, and writes it with write_file.
  void save(const std::string& path);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace starfold::io
