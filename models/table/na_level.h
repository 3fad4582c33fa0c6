#ifndef HMCD_MODELS_TABLE_NA_LEVEL_H_
#define HMCD_MODELS_TABLE_NA_LEVEL_H_

#include <set>
#include <span>
#include <string>

#include "models/table/table.h"

namespace hmcd::table {

struct MarksInColumn {
  Column* column;
  const std::set<std::string>* marks;  // Those of a missing cell that were found in it.
};

// Where "NA" stands among short codes, and may be North America or Namibia, gives the column a note
// with the --na that keeps it as a level, and leaves the other missing cells of `columns` missing.
void NoteLevelsNamedNa(const std::string& source, std::span<const MarksInColumn> columns);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_NA_LEVEL_H_
