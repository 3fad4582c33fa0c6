#ifndef HMCD_MODELS_TABLE_CATEGORY_H_
#define HMCD_MODELS_TABLE_CATEGORY_H_

#include <string>

#include "models/table/table.h"

namespace hmcd::table {

// For a text column: sets `not_a_category` if it looks like numbers gone wrong, and `holds_dates`,
// and remarks on levels that may not be meant as they are read.
void VetCategory(const Table& table, Column& column);

// Parts of messages about the cell where a label of a text column first appears.

// `data.csv line 14, column "age": "4o"`.
std::string Cite(const Table& table, const Column& column, size_t label);

// `"4o" on line 14`.
std::string Mention(const Table& table, const Column& column, size_t label);

// "; for a category, write factor(age)".
std::string FactorHint(const Column& column);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_CATEGORY_H_
