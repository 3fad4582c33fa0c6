#include "server/planning/typed_table.h"

#include <google/protobuf/io/coded_stream.h>

#include <climits>
#include <optional>
#include <utility>
#include <vector>

#include "base/doubles.h"
#include "base/status.h"
#include "base/text.h"
#include "hmcd/v1/spec.pb.h"
#include "models/table/limits.h"
#include "models/table/typed.h"

namespace hmcd::jobs {
namespace {

using Message = v1::Table::Column;

// Takes the next column from `bytes`. Parsing the whole would hold all unused columns at once.
bool TakeColumn(absl::string_view& bytes, Message& column) {
  constexpr uint32_t kColumnTag = v1::Table::kColumnsFieldNumber << 3 | 2;
  google::protobuf::io::CodedInputStream input(
      reinterpret_cast<const uint8_t*>(bytes.data()),
      static_cast<int>(std::min<size_t>(bytes.size(), INT_MAX)));
  int size = 0;
  if (input.ReadTag() != kColumnTag || !input.ReadVarintSizeAsInt(&size)) return false;
  bytes.remove_prefix(input.CurrentPosition());
  if (std::cmp_less(bytes.size(), size) || !column.ParseFromArray(bytes.data(), size)) return false;
  bytes.remove_prefix(size);
  return true;
}

// With a fraction if the bytes are not whole cells.
std::optional<double> CellCount(const Message& column) {
  if (column.has_categories())
    return static_cast<double>(column.categories().codes().size()) / sizeof(int32_t);
  if (!column.has_numbers() && !column.has_logicals()) return std::nullopt;
  return static_cast<double>(column.numbers().size() + column.logicals().size()) / sizeof(double);
}

void FillCells(const Message& message, const std::string& source, table::Column& column) {
  if (message.has_categories()) {
    const Message::Categories& categories = message.categories();
    column.type = table::ColumnType::kText;
    column.labels.assign(categories.labels().begin(), categories.labels().end());
    column.codes = FromBytes<int32_t>(categories.codes());
    column.has_given_order = categories.has_given_order();
  } else if (message.has_logicals()) {
    column.type = table::ColumnType::kLogical;
    column.numbers = FromBytes(message.logicals());
  } else if (message.has_numbers()) {
    column.numbers = FromBytes(message.numbers());
  } else {
    column.unusable =
        Invalid(source, ", column ", Quoted(column.name), ": its type is ",
                Quoted(message.unsupported_type()), "; convert it to numbers, text or categories");
  }
}

}  // namespace

absl::StatusOr<table::Table> ReadTypedTable(absl::string_view bytes,
                                            const table::ReadOptions& options) {
  std::vector<table::Column> columns;
  std::optional<size_t> rows;
  size_t kept_bytes = 0;
  for (absl::string_view rest = bytes; !rest.empty();) {
    Message message;
    const absl::string_view before = rest;
    if (!TakeColumn(rest, message))
      return Invalid(options.source, ": the bytes are not a serialised Table");
    if (options.on_passed) options.on_passed(before.substr(0, before.size() - rest.size()));
    if (const std::optional<double> cells = CellCount(message)) {
      if (!rows) rows = static_cast<size_t>(*cells);
      if (*cells != static_cast<double>(*rows)) {
        return Invalid(options.source, ": column ", Quoted(message.name()), " has ",
                       Shortest(*cells), " cells, where the table has ",
                       Counted(static_cast<int64_t>(*rows), "row"));
      }
    }
    const bool wanted = !options.wanted || options.wanted(message.name());
    kept_bytes += sizeof(table::Column) + (wanted ? before.size() - rest.size() : 0);
    if (kept_bytes > options.max_memory)
      return table::TooMuchMemory(options, "by column " + Quoted(message.name()));
    table::Column& column = columns.emplace_back();
    column.name = message.name();
    if (wanted) FillCells(message, options.source, column);
  }
  return table::FromTypedColumns(options.source, rows.value_or(0), std::move(columns));
}

}  // namespace hmcd::jobs
