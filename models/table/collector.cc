#include "models/table/collector.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// Its place in the hash table, which may be half empty, and then among the column's labels.
constexpr size_t kBytesPerLabel = 3 * sizeof(std::string) + 16;

}  // namespace

Collector::Collector(Notation notation, size_t expected_rows)
    : notation_(std::move(notation)),
      expected_rows_(expected_rows),
      plain_mark_(notation_.decimal.basis == DecimalMark::kUnknown ? kNoMark
                                                                   : notation_.decimal.mark) {}

bool Collector::IsMissing(absl::string_view cell) {
  if (!notation_.missing.Match(cell)) return false;
  if (!cell.empty()) missing_marks_.insert(std::string(cell));
  return true;
}

void Collector::Add(absl::string_view cell) {
  switch (state_) {
    case State::kAllMissing:
      if (IsMissing(cell)) {
        ++leading_missing_;
      } else {
        Begin(cell);
      }
      break;
    case State::kNumbers:
      if (AddNumber(cell)) break;
      numbers_ = std::vector<double>();
      state_ = State::kNeedsRestart;
      break;
    case State::kText:
      AddText(cell);
      break;
    case State::kNeedsRestart:
      break;
  }
}

void Collector::Begin(absl::string_view cell) {
  if (double value = 0; ParsePlainNumber(cell, plain_mark_, value)) {
    state_ = State::kNumbers;
    numbers_.reserve(expected_rows_);
    numbers_.resize(leading_missing_, kMissing);
    AddNumber(cell);
  } else {
    Restart();
    codes_.resize(leading_missing_, kMissingCode);
    AddText(cell);
  }
}

void Collector::Restart() {
  state_ = State::kText;
  codes_.reserve(expected_rows_);
}

bool Collector::AddNumber(absl::string_view cell) {
  if (double value = 0; ParsePlainNumber(cell, plain_mark_, value)) {
    numbers_.push_back(notation_.missing.MatchValue(value) ? kMissing : value);
    return true;
  }
  numbers_.push_back(kMissing);
  return IsMissing(cell);
}

void Collector::AddText(absl::string_view cell) {
  auto found = code_of_.find(cell);
  if (found == code_of_.end()) {
    const int32_t code = IsMissing(cell) ? kMissingCode : label_count_++;
    found = code_of_.emplace(cell, code).first;
    label_bytes_ += kBytesPerLabel + cell.size();
  }
  codes_.push_back(found->second);
}

void Collector::Finish(Column& column) {
  if (state_ == State::kAllMissing) numbers_.resize(leading_missing_, kMissing);
  column.type = state_ == State::kText ? ColumnType::kText : ColumnType::kNumber;
  if (std::ranges::any_of(numbers_, [](double x) { return x > std::floor(x); }))
    column.decimal = plain_mark_;
  column.numbers = std::move(numbers_);
  column.codes = std::move(codes_);
  column.labels.resize(label_count_);
  auto code_of = std::move(code_of_);
  for (auto entry = code_of.begin(); entry != code_of.end();) {
    auto node = code_of.extract(entry++);
    if (node.mapped() != kMissingCode) column.labels[node.mapped()] = std::move(node.key());
  }
}

}  // namespace hmcd::table
