#include "server/planning/tables.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "base/utf8.h"
#include "models/formula/algebra/column_index.h"
#include "models/table/read.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/planning/typed_table.h"

namespace hmcd::jobs {
namespace {

using table::ColumnType;
using Description = v1::DataDescription;

constexpr size_t kMaxDescribedColumns = 500;
constexpr size_t kCellsShown = 5;
constexpr size_t kLabelsShown = 8;
constexpr size_t kMaxSubsets = 10'000;
constexpr size_t kMaxSubsetColumns = 16;

// Has `options` read these columns too, as categories.
absl::Status AddKeys(const std::vector<std::string>& columns, table::ReadOptions& options) {
  if (columns.empty() || columns.size() > kMaxSubsetColumns)
    return Invalid("a subset is by 1 to ", kMaxSubsetColumns, " columns, not ", columns.size());
  formula::NameSet keys;
  for (const std::string& column : columns) keys.Add(column);
  for (auto* test : {&options.wanted, &options.holds_codes}) {
    *test = [keys, otherwise = *test](absl::string_view name) {
      return keys.MayName(name) || (otherwise && otherwise(name));
    };
  }
  return absl::OkStatus();
}

std::string Short(absl::string_view text) {
  constexpr size_t kLongest = 100;
  return ValidUtf8(Prefix(text, kLongest)) + (text.size() > kLongest ? "…" : "");
}

std::string CellOf(const table::Column& column, size_t row) {
  if (column.type == ColumnType::kText)
    return column.codes[row] == table::kMissingCode ? "" : Short(column.labels[column.codes[row]]);
  const double number = column.numbers[row];
  if (std::isnan(number)) return "";
  if (column.type == ColumnType::kNumber) return Shortest(number);
  return number != 0 ? "TRUE" : "FALSE";
}

void AddRemarks(const Remarks& remarks, Strings& target) {
  for (const Warning& warning : remarks.warnings) AddNotes({warning.message}, target);
  AddNotes(remarks.notes, target);
}

Description::Column Describe(const table::Column& column) {
  Description::Column described;
  described.set_name(Clipped(column.name));
  described.set_type(column.type == ColumnType::kText     ? Description::TEXT
                     : column.type == ColumnType::kNumber ? Description::NUMBER
                                                          : Description::LOGICAL);
  double minimum = NAN, maximum = NAN;
  int64_t missing = std::ranges::count(column.codes, table::kMissingCode);
  for (const double number : column.numbers) {
    missing += std::isnan(number);
    minimum = std::fmin(minimum, number);
    maximum = std::fmax(maximum, number);
  }
  described.set_missing_count(missing);
  described.set_minimum(minimum);
  described.set_maximum(maximum);
  described.set_label_count(std::ssize(column.labels));
  for (size_t i = 0; i < std::min(column.labels.size(), kLabelsShown); ++i)
    described.add_labels(Short(column.labels[i]));
  const size_t cells =
      (column.type == ColumnType::kText ? column.codes.size() : column.numbers.size());
  for (size_t row = 0; row < std::min(cells, kCellsShown); ++row)
    described.add_first_cells(CellOf(column, row));
  const absl::Status doubt = column.holds_dates ? absl::OkStatus() : column.not_a_category;
  for (const absl::Status& fault : {column.unusable, doubt}) {
    if (!fault.ok()) AddNotes({std::string(fault.message())}, *described.mutable_remarks());
  }
  AddRemarks(column.remarks, *described.mutable_remarks());
  return described;
}

}  // namespace

absl::StatusOr<table::Table> ReadTable(const v1::Data& data, const Content& content,
                                       const InputLimits& limits, table::ReadOptions options) {
  const v1::TextFormat& format = data.text_format();
  if (!data.display_name().empty()) options.source = data.display_name();
  options.delimiter = format.delimiter();
  options.decimal = format.decimal();
  options.encoding = format.encoding();
  if (format.has_skip()) options.skip = format.skip();
  if (!format.missing().empty())
    options.missing.assign(format.missing().begin(), format.missing().end());
  options.all_rows |= format.all_rows();
  options.max_bytes = limits.data_bytes;
  options.max_memory = limits.table_bytes;

  options.on_passed = [&content](absl::string_view text) { content.Evict(text); };
  if (data.format() == v1::Data::TYPED_TABLE) return ReadTypedTable(content.bytes(), options);
  return table::Read(content.bytes(), options);
}

absl::StatusOr<table::Table> ReadFittedRows(const v1::JobSpec& spec, const Content& content,
                                            const InputLimits& limits, table::ReadOptions options,
                                            WholeTables* wholes) {
  const v1::Regression& regression = spec.regression();
  if (regression.subset().empty()) return ReadTable(spec.data(), content, limits, options);
  const std::map<std::string, std::string> sorted(regression.subset().begin(),
                                                  regression.subset().end());
  std::vector<std::string> columns, values;
  v1::ListSubsetsRequest key;
  for (const auto& [column, value] : sorted) {
    *key.add_columns() = columns.emplace_back(column);
    values.push_back(value);
  }
  key.add_columns(regression.formula());
  *key.mutable_data() = spec.data();
  HMCD_RETURN_IF_ERROR(AddKeys(columns, options));
  WholeTables own;
  HMCD_ASSIGN_OR_RETURN(
      const auto whole,
      (wholes != nullptr ? *wholes : own)
          .Get(key.SerializeAsString(), {}, [&]() -> absl::StatusOr<WholeTables::Made> {
            HMCD_ASSIGN_OR_RETURN(table::Table table,
                                  ReadTable(spec.data(), content, limits, options));
            HMCD_ASSIGN_OR_RETURN(auto subsets, formula::Subsets::Of(std::move(table), columns));
            return WholeTables::Made{std::make_shared<const formula::Subsets>(std::move(subsets))};
          }));
  return whole->Take(values);
}

absl::StatusOr<v1::ListSubsetsResponse> ListSubsets(const v1::ListSubsetsRequest& request,
                                                    const Content& content,
                                                    const InputLimits& limits) {
  const std::vector<std::string> columns(request.columns().begin(), request.columns().end());
  table::ReadOptions options;
  HMCD_RETURN_IF_ERROR(AddKeys(columns, options));
  HMCD_ASSIGN_OR_RETURN(table::Table table, ReadTable(request.data(), content, limits, options));
  HMCD_ASSIGN_OR_RETURN(const auto subsets,
                        formula::Subsets::Of(std::move(table), columns, kMaxSubsets));
  v1::ListSubsetsResponse response;
  for (const std::string& column : subsets.Columns()) response.add_columns(column);
  size_t left_out = subsets.table_rows();
  for (const auto& [values, rows] : subsets.List()) {
    v1::ListSubsetsResponse::Subset& added = *response.add_subsets();
    added.mutable_values()->Assign(values.begin(), values.end());
    added.set_rows(static_cast<int64_t>(rows));
    left_out -= rows;
  }
  response.set_rows_left_out(static_cast<int64_t>(left_out));
  if (response.ByteSizeLong() <= kMessageBytes) return response;
  return Invalid("the values of ", Listed(columns), " take more than the limit of ",
                 Bytes(kMessageBytes), "; choose columns with shorter values");
}

absl::StatusOr<Description> DescribeTable(const v1::Data& data, const Content& content,
                                          const InputLimits& limits) {
  std::set<std::string> names;
  table::ReadOptions options;
  options.wanted = [&names](absl::string_view name) {
    if (names.size() < kMaxDescribedColumns) names.emplace(name);
    return names.contains(std::string(name));
  };
  HMCD_ASSIGN_OR_RETURN(const table::Table table, ReadTable(data, content, limits, options));
  Description description;
  description.set_rows(static_cast<int64_t>(table.rows));
  description.set_column_count(std::ssize(table.columns));
  AddRemarks(table.remarks, *description.mutable_remarks());
  const size_t count = std::min(table.columns.size(), kMaxDescribedColumns);
  for (size_t i = 0, bytes = 0; i < count && bytes < kMessageBytes; ++i)
    bytes += (*description.add_columns() = Describe(table.columns[i])).ByteSizeLong();
  return description;
}

}  // namespace hmcd::jobs
