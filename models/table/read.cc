#include "models/table/read.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/table/collector.h"
#include "models/table/encoding.h"
#include "models/table/footer.h"
#include "models/table/interpret.h"
#include "models/table/layout.h"
#include "models/table/limits.h"
#include "models/table/missing.h"
#include "models/table/notation.h"
#include "models/table/rows.h"
#include "models/table/survey.h"
#include "models/table/unpack.h"

namespace hmcd::table {
namespace {

// A wanted column while it is read.
struct Slot {
  size_t cell;    // Its place in a row.
  size_t column;  // Its place in the table.
  Collector collector;
  bool holds_codes;
  bool stays_text;  // As at the fit, though the few cells here may all look like numbers.
};

absl::Status Validate(const ReadOptions& options) {
  if (!options.decimal.empty() && options.decimal != "." && options.decimal != ",") {
    return Invalid(Marked("{--decimal} is "), Quoted(options.decimal), R"(; give "." or ",")");
  }
  if (options.skip.value_or(0) < 0) {
    return Invalid(Marked("{--skip} is "), *options.skip,
                   "; give the number of lines above the header");
  }
  return absl::OkStatus();
}

// A little too many, since room that is never written to costs no memory, and growing does.
size_t EstimateRows(const Layout& layout, uint64_t max_memory) {
  const absl::string_view body = layout.body.text;
  const absl::string_view head = body.substr(0, 1 << 16);
  const size_t lines = CountLineBreaks(head) + 1;
  const size_t estimate =
      head.size() == body.size() ? lines : lines * body.size() / head.size() * 5 / 4;
  return std::min(
      {estimate, body.size() / layout.names.size() + 1, max_memory / sizeof(double) / 2});
}

void NoteUnnamedColumn(const Layout& layout, size_t cell, Table& table) {
  // R quotes the names of rows, unless it is told not to.
  if (cell == 0 && layout.row_names && layout.delimiter == ',' &&
      !absl::StartsWith(layout.body.text, "\"")) {
    table.remarks.warnings.push_back(
        {"short_header",
         absl::StrCat(
             table.source, " line ", layout.header_line,
             ": the header is one name short, so the first cell of each row is skipped as its "
             "name; if instead a "
             "column has decimal commas, every column is misread: save the file with semicolons")});
    return;
  }
  table.remarks.notes.push_back(absl::StrCat(
      table.source, " line ", layout.header_line, ": ",
      cell == 0 && layout.row_names
          ? "the header is one name short, so the first cell of each row is skipped as its name"
          : absl::StrCat("skipped column ", cell + 1, ", which has no name")));
}

// Adds the named columns to `table`, and returns the wanted ones.
std::vector<Slot> AddColumns(const Layout& layout, DecimalMark decimal, size_t expected_rows,
                             const ReadOptions& options, Table& table) {
  std::vector<Slot> slots;
  table.columns.reserve(layout.names.size());
  for (size_t cell = 0; cell < layout.names.size(); ++cell) {
    const std::string& name = layout.names[cell];
    if (name.empty()) {
      if (cell == 0 || !layout.names[cell - 1].empty()) NoteUnnamedColumn(layout, cell, table);
      continue;
    }
    if (!options.wanted || options.wanted(name)) {
      const DecimalMark own = WithPrecedent(decimal, options.precedent, name);
      slots.push_back({cell, table.columns.size(),
                       Collector({own, MissingMarks(options.missing, own.mark)}, expected_rows),
                       options.holds_codes && options.holds_codes(name),
                       options.precedent.Of(name).is_text});
      if (slots.back().holds_codes || slots.back().stays_text) slots.back().collector.Restart();
    }
    table.columns.emplace_back().name = name;
  }
  return slots;
}

void MarkDuplicateNames(uint32_t header_line, Table& table) {
  absl::flat_hash_map<absl::string_view, Column*> first_named;
  for (Column& column : table.columns) {
    const auto [first, is_new] = first_named.emplace(column.name, &column);
    if (is_new) continue;
    column.unusable = first->second->unusable =
        Invalid(table.source, " line ", header_line, ": the header has the name ",
                Quoted(column.name), " twice; rename one of the columns");
  }
}

// Between stretches of the text, lets go of what has been passed, and holds the cells to the limit.
class MemoryGuard {
 public:
  // `copied` is the size of any copy of the text.
  MemoryGuard(const Layout& layout, std::span<const Slot> slots, const ReadOptions& options,
              size_t copied)
      : unreported_(layout.body.text), slots_(slots), options_(options), copied_(copied) {}

  bool IsDue(const Rows& rows) const {
    return unreported_.size() - rows.rest().size() > kStretchBytes;
  }

  absl::Status Check(const Rows& rows, size_t count) {
    if (options_.on_passed)
      options_.on_passed(unreported_.substr(0, unreported_.size() - rows.rest().size()));
    unreported_ = rows.rest();
    if (count > kMaxRows)
      return Invalid(options_.source, " has more than the limit of ", Counted(kMaxRows, "row"));
    size_t bytes = copied_ + count * sizeof(uint32_t);
    for (const Slot& slot : slots_) bytes += slot.collector.bytes();
    if (bytes <= options_.max_memory) return absl::OkStatus();
    return TooMuchMemory(options_, absl::StrCat("by line ", rows.line()));
  }

 private:
  static constexpr size_t kStretchBytes = 1 << 20;

  absl::string_view unreported_;
  std::span<const Slot> slots_;
  const ReadOptions& options_;
  size_t copied_;
};

absl::Status Collect(const Layout& layout, const Footer& footer, std::span<Slot> slots,
                     MemoryGuard memory_guard, Table& table) {
  Rows rows(layout, table.source);
  while (rows.Next()) {
    if (memory_guard.IsDue(rows))
      HMCD_RETURN_IF_ERROR(memory_guard.Check(rows, table.lines.size()));
    table.lines.push_back(rows.line());
    const std::span<const absl::string_view> cells = rows.cells();
    for (Slot& slot : slots) slot.collector.Add(cells[slot.cell]);
  }
  HMCD_RETURN_IF_ERROR(rows.status());
  table.rows = table.lines.size();
  if (table.rows == 0) {
    return Invalid(table.source, " line ", layout.header_line,
                   ": there are no rows below the header");
  }
  table.remarks.Add(rows.remarks());
  if (!footer.block.empty())
    table.remarks.notes.push_back(footer.Note(table.source, rows.next_line()));
  return absl::OkStatus();
}

// The second and last pass, for the columns that turned out to need their spelling.
absl::Status CollectAgainAsText(const Layout& layout, std::span<Slot> slots,
                                MemoryGuard memory_guard, const Table& table) {
  std::vector<Slot*> again;
  for (Slot& slot : slots) {
    if (!slot.collector.needs_restart()) continue;
    slot.collector.Restart();
    again.push_back(&slot);
  }
  if (again.empty()) return absl::OkStatus();
  for (Rows rows(layout, table.source); rows.Next();) {
    if (memory_guard.IsDue(rows)) HMCD_RETURN_IF_ERROR(memory_guard.Check(rows, table.rows));
    for (Slot* slot : again) slot->collector.Add(rows.cells()[slot->cell]);
  }
  return absl::OkStatus();
}

void FinishColumns(std::span<Slot> slots, const ReadOptions& options, Table& table) {
  std::vector<MarksInColumn> marks;
  for (Slot& slot : slots) {
    Column& column = table.columns[slot.column];
    slot.collector.Finish(column);
    if (column.type == ColumnType::kText && (!slot.stays_text || column.labels.empty()))
      Interpret(table, slot.collector.notation(), slot.holds_codes, column);
    marks.push_back({&column, &slot.collector.missing_marks()});
  }
  if (options.missing.empty()) NoteLevelsNamedNa(table.source, marks);
}

// Whether the last number is the sum of the others, as far as a spreadsheet shows it.
bool EndsInSum(std::span<const double> numbers) {
  double sum = 0, largest = 0;
  for (const double x : numbers.first(numbers.size() - 1)) {
    sum += std::isnan(x) ? 0 : x;
    largest = std::fmax(largest, std::abs(x));
  }
  return std::abs(sum) > 2 * largest && std::abs(numbers.back() - sum) <= 1e-3 * std::abs(sum);
}

// Most of the numbers that were read must agree, as an index or a code has no sum.
void WarnOfUnlabelledSum(Table& table) {
  int lead = 0;
  for (const Column& column : table.columns) {
    if (column.type != ColumnType::kNumber || column.numbers.empty() ||
        std::isnan(column.numbers.back()))
      continue;
    lead += EndsInSum(column.numbers) ? 1 : -1;
  }
  const auto is_total = [](const Warning& warning) { return warning.code == "total_row"; };
  if (lead > 0 && std::ranges::none_of(table.remarks.warnings, is_total))
    table.remarks.warnings.push_back(TotalWarning(table.source, table.lines.back()));
}

}  // namespace

absl::StatusOr<Table> Read(absl::string_view bytes, const ReadOptions& options) {
  HMCD_RETURN_IF_ERROR(Validate(options));
  Table table;
  table.source = options.source;
  std::string storage;
  HMCD_ASSIGN_OR_RETURN(bytes, Unpack(bytes, options, storage));
  HMCD_ASSIGN_OR_RETURN(bytes, ToUtf8(bytes, options, storage, table));
  const Footer footer = options.all_rows ? Footer{bytes, "", ""} : FindFooter(bytes, options);
  HMCD_ASSIGN_OR_RETURN(Layout layout, FindLayout(footer.above, options, table.remarks));
  if (!options.all_rows) SkipSurveyRows(table.source, layout, table.remarks);
  const DecimalMark decimal = FindDecimalMark(layout, options);
  if (decimal.basis == DecimalMark::kEvidence || decimal.basis == DecimalMark::kOption)
    table.decimal = decimal.mark;

  const size_t expected_rows = EstimateRows(layout, options.max_memory);
  table.lines.reserve(expected_rows);
  std::vector<Slot> slots = AddColumns(layout, decimal, expected_rows, options, table);
  MarkDuplicateNames(layout.header_line, table);
  const MemoryGuard memory_guard(layout, slots, options, storage.size());
  HMCD_RETURN_IF_ERROR(Collect(layout, footer, slots, memory_guard, table));
  HMCD_RETURN_IF_ERROR(CollectAgainAsText(layout, slots, memory_guard, table));
  if (options.on_passed) options.on_passed(bytes);
  FinishColumns(slots, options, table);
  WarnOfUnlabelledSum(table);
  return table;
}

}  // namespace hmcd::table
