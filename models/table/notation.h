#ifndef HMCD_MODELS_TABLE_NOTATION_H_
#define HMCD_MODELS_TABLE_NOTATION_H_

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "models/table/layout.h"
#include "models/table/read.h"

namespace hmcd::table {

// What a file as a whole says about its decimal mark.
struct DecimalMark {
  enum Basis {
    kUnknown,
    kCustom,    // Nothing speaks against the point: 1.234 is a fraction, but 1,234 is in doubt.
    kEvidence,  // Cells in the first rows allow only `mark`. A column's own cells may overrule it.
    kOption,
  };

  char mark = '.';
  Basis basis = kUnknown;
};

// Looks at all columns, so that a column reads the same whichever others are wanted.
DecimalMark FindDecimalMark(const Layout& layout, const ReadOptions& options);

// The ways to write that a cell is missing. An empty cell always is.
class MissingMarks {
 public:
  // `given`, if any, replace the usual marks.
  MissingMarks(const std::vector<std::string>& given, char decimal);

  bool Match(absl::string_view cell) const;

  // Also spellings such as "Na" and "Null", which among words might be levels.
  bool MatchAmongNumbers(absl::string_view cell) const;

  // So that the mark -999 covers -999.0.
  bool MatchValue(double value) const {
    return !values_.empty() && std::ranges::find(values_, value) != values_.end();
  }

 private:
  std::vector<std::string> given_;
  std::vector<double> values_;
};

// How a file writes its cells.
struct Notation {
  DecimalMark decimal;
  MissingMarks missing;
};

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_NOTATION_H_
