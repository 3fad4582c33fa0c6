#ifndef HMCD_MODELS_TABLE_MISSING_H_
#define HMCD_MODELS_TABLE_MISSING_H_

#include <algorithm>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "models/table/table.h"

namespace hmcd::table {

// The ways to write that a cell is missing. An empty cell always is.
class MissingMarks {
 public:
  MissingMarks() = default;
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

struct MarksInColumn {
  Column* column;
  const std::set<std::string>* marks;  // Those of a missing cell that were found in it.
};

// Where "NA" stands among short codes, and may be North America or Namibia, gives the column a note
// with the --na that keeps it as a level, and leaves the other missing cells of `columns` missing.
void NoteLevelsNamedNa(const std::string& source, std::span<const MarksInColumn> columns);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_MISSING_H_
