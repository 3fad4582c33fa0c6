#ifndef HMCD_MODELS_TABLE_CATEGORY_H_
#define HMCD_MODELS_TABLE_CATEGORY_H_

#include "models/table/table.h"

namespace hmcd::table {

// For a text column: sets `not_a_category` if it looks like numbers gone wrong, and `holds_dates`,
// and remarks on levels that may not be meant as they are read.
void VetCategory(const Table& table, Column& column);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_CATEGORY_H_
