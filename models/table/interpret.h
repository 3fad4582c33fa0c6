#ifndef HMCD_MODELS_TABLE_INTERPRET_H_
#define HMCD_MODELS_TABLE_INTERPRET_H_

#include "models/table/notation.h"
#include "models/table/table.h"

namespace hmcd::table {

// Decides what a column that was collected as text holds: logicals, numbers as people write them,
// a category, or numbers gone wrong. `table` gives the source and the lines for messages. If the
// column `holds_codes`, two spellings of one number get a warning.
void Interpret(const Table& table, const Notation& notation, bool holds_codes, Column& column);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_INTERPRET_H_
