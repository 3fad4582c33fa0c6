#include "models/table/precedent.h"

#include "models/table/folding.h"

namespace hmcd::table {
namespace {

std::string LooseName(absl::string_view name) { return FoldedName(SyntacticName(name)); }

}  // namespace

Precedent::Precedent(const Table& fitted) : encoding_(fitted.encoding), decimal_(fitted.decimal) {
  for (const Column& column : fitted.columns) {
    if (decimal_ == kNoMark) decimal_ = column.decimal;
    mixes_marks_ |= column.decimal != kNoMark && column.decimal != decimal_;
    if (!column.numbers.empty() || !column.codes.empty())
      columns_[column.name] = {column.type == ColumnType::kText, column.decimal};
  }
  if (mixes_marks_) decimal_ = kNoMark;
  for (const Column& column : fitted.columns) {
    if (columns_.contains(column.name))
      columns_.emplace(LooseName(column.name), columns_[column.name]);
  }
}

Precedent::Reading Precedent::Of(const std::string& name) const {
  if (columns_.empty()) return {};
  auto found = columns_.find(name);
  if (found == columns_.end()) found = columns_.find(LooseName(name));
  Reading reading = found == columns_.end() ? Reading() : found->second;
  if (reading.decimal == kNoMark) reading.decimal = decimal_;
  return reading;
}

}  // namespace hmcd::table
