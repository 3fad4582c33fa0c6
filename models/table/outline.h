#ifndef HMCD_MODELS_TABLE_OUTLINE_H_
#define HMCD_MODELS_TABLE_OUTLINE_H_

#include <optional>

#include "models/table/scanner.h"

namespace hmcd::table {

// How the first lines of a text look if one delimiter is assumed.
struct Outline {
  char delimiter = kNoDelimiter;
  Position header;
  int titles = 0;  // Records above the header, blank ones aside.
  bool header_is_numbers = false;
  bool header_has_numbers = false;  // So it may well be a row.
  bool header_has_figures = false;  // Weaker: some cell starts with a digit.
  bool header_splits = false;       // It is not one whole cell.
  bool header_fits = false;         // It splits into as many cells as the rows need.
  bool row_names = false;           // Rows start with a cell that the header has no name for.
  size_t width = 0;                 // The usual number of cells in a row.
  // Lines and not rows, since a wrong delimiter makes more rows of quoted line breaks.
  int fitting_lines = 0;
  int other_lines = 0;
  bool rows_have_numbers = false;
};

enum class Titles { kPossible, kNone };

// Empty if the text from `start` is blank, or if `delimiter` splits none of its first lines.
std::optional<Outline> DrawOutline(Position start, char delimiter, Titles titles);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_OUTLINE_H_
