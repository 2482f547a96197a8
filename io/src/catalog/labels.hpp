#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "catalog/raw_catalog.hpp"

// What the words in a catalogue mean: headings, units, notes and written angles.
namespace starfold::io {

/// In lower case and with letters and digits alone: "RA (J2000)" gives "raj2000".
std::string bare_name(std::string_view heading);

/// What a heading or a unit says of a coordinate.
struct AngleLabel {
  std::optional<AngleUnit> units;
  std::optional<Equinox> equinox;
  bool names_j2000 = false;  ///< As opposed to ICRS, whose positions may be of any epoch.
};

enum class Quantity { kRa, kDec, kMagnitude, kPmRa, kPmDec, kEpoch };

/// How well the heading names the quantity: 0 for not at all, and the higher the better.
int heading_rank(std::string_view heading, Quantity quantity);

/// From a heading such as "RAJ2000 [deg]", or from a unit alone.
AngleLabel angle_label(std::string_view heading);
std::optional<MotionUnit> motion_unit(std::string_view heading);

/// The equinox that the notes name, unless they name both or none.
std::optional<Equinox> equinox_in(std::string_view notes);
/// The year of an equinox other than 1950 and 2000, if the notes name one.
std::optional<double> other_equinox_in(std::string_view notes);
/// The year after "Ep=" or "Epoch=J" in the note on this column, as VizieR writes it.
std::optional<double> epoch_in(std::string_view notes, std::string_view heading);

struct WrittenAngle {
  double value = 0;
  bool sexagesimal = false;
  std::optional<AngleUnit> units;  ///< If it was written with h, d or a degree sign.
};

/// Reads 101.287, 6,75h, 06:45:08.9, -16 42 58, 16°42'58" S and the like.
std::optional<WrittenAngle> to_angle(std::string_view field);

}  // namespace starfold::io
