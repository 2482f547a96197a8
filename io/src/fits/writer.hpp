#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "starfold/io/provenance.hpp"

namespace starfold::io {

/// Builds a FITS file in memory, one header at a time.
class FitsWriter {
 public:
  enum class Type { kFloat64, kFloat32, kUint16 };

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
