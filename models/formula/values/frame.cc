#include "models/formula/values/frame.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/algorithm/container.h"
#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/text.h"
#include "models/formula/syntax/signatures.h"

namespace hmcd::formula {
namespace {

constexpr double kLargestCount = 1e18;

// In the order of the table, each once.
absl::StatusOr<std::vector<const table::Column*>> UsedColumns(const ColumnIndex& columns,
                                                              std::span<const Node* const> names) {
  std::set<const table::Column*> used;
  for (const Node* name : names) {
    HMCD_ASSIGN_OR_RETURN(const table::Column* column, columns.Find(*name));
    HMCD_RETURN_IF_ERROR(column->unusable);
    used.insert(column);
  }
  return std::vector(used.begin(), used.end());
}

}  // namespace

absl::StatusOr<Frame> Frame::Open(const ColumnIndex& columns, std::span<const Node* const> names,
                                  const Limits& limits, Frozen frozen) {
  HMCD_ASSIGN_OR_RETURN(const std::vector<const table::Column*> used, UsedColumns(columns, names));
  Frame frame(columns, limits, std::move(frozen));
  frame.remarks_ = columns.table().remarks;
  for (const table::Column* column : used) frame.remarks_.Add(column->remarks);
  frame.rows_ = CompleteRows(columns.table(), used, frame.remarks_);
  return frame;
}

absl::Status Frame::GiveLevels(absl::string_view column, const std::vector<std::string>& levels) {
  const absl::StatusOr<const table::Column*> found = columns_.Find(column);
  if (!found.ok()) return Invalid(Marked("{--levels}: "), found.status().message());
  if (!given_levels_.emplace(*found, &levels).second) {
    return Invalid(Marked("{--levels}: column "), Quoted((*found)->name), " is given twice");
  }
  return absl::OkStatus();
}

absl::Status Frame::GiveContrasts(absl::string_view column, absl::string_view name) {
  const std::string option = Marked("{--contrasts}: ");
  const std::optional<Contrasts> contrasts = ParseContrasts(name);
  if (!contrasts)
    return Invalid(option, "there are none called ", Quoted(name), "; ", SuggestContrasts(name));
  const absl::StatusOr<const table::Column*> found =
      column.empty() ? nullptr : columns_.Find(column);
  if (!found.ok()) return Invalid(option, found.status().message());
  if (!given_contrasts_.emplace(*found, *contrasts).second)
    return Invalid(option, "column ", Quoted(column), " is given twice");
  if (*found != nullptr) unused_contrasts_.insert(*found);
  return absl::OkStatus();
}

Contrasts Frame::ContrastsOf(const Node& variable) {
  const auto [entry, is_new] = frozen_.contrasts.try_emplace(&variable);
  Contrasts& contrasts = entry->second;
  if (!is_new) return contrasts;
  const Node* inner = &variable;
  for (; MakesFactor(*inner); inner = inner->Argument("x")) {
    if (const Node* named = inner->Argument("contrast"))
      return contrasts = *ParseContrasts(named->text);
    if (IsOrdered(*inner)) contrasts = Contrasts::kPoly;
  }
  const table::Column* column = inner->kind == Node::kName ? *columns_.Find(*inner) : nullptr;
  unused_contrasts_.erase(column);
  auto given = given_contrasts_.find(column);
  if (given == given_contrasts_.end()) given = given_contrasts_.find(nullptr);
  if (given != given_contrasts_.end()) contrasts = given->second;
  return contrasts;
}

void Frame::NoteUnusedContrasts() {
  for (const table::Column* column : unused_contrasts_) {
    NoteAtFit(absl::StrCat(
        Marked("{--contrasts} for "), Quoted(column->name),
        " is ignored, as no term has that column as a factor without contrasts of its own"));
  }
}

absl::StatusOr<Frame> Frame::Part(std::vector<uint32_t> indices, const Node& expression) const {
  HMCD_ASSIGN_OR_RETURN(Frame part, Open(columns_, NamesIn(expression), limits_, {}));
  for (const uint32_t index : indices) {
    if (absl::c_binary_search(part.rows_.indices, index)) continue;
    return Invalid(rows_.table->Where(index), ": ", Quoted(Title(expression)),
                   " is missing, but this row needs it; fill it in, or remove the row");
  }
  part.rows_.indices = std::move(indices);
  return part;
}

void Frame::NoteAtFit(std::string note) {
  if (!frozen_.is_complete && !absl::c_linear_search(remarks_.notes, note))
    remarks_.notes.push_back(std::move(note));
}

absl::StatusOr<Value> Frame::Read(const Node& name) {
  HMCD_ASSIGN_OR_RETURN(const table::Column* column, columns_.Find(name));
  if (const auto form = frozen_.columns.find(&name); form != frozen_.columns.end()) {
    return ReadColumnAs(*column, rows_, form->second);
  }
  const auto given = given_levels_.find(column);
  HMCD_ASSIGN_OR_RETURN(Value value, given == given_levels_.end()
                                         ? ReadColumn(*column, rows_)
                                         : ReadColumnWithLevels(*column, rows_, *given->second));
  frozen_.columns[&name] = {column->type, value.type, value.factor.levels, value.is_dates};
  return value;
}

void Frame::WithdrawWarnings(const Node& expression, absl::string_view code) {
  ForEach(Node::kName, expression, [&](const Node& name) {
    for (const Warning& own : (*columns_.Find(name))->remarks.warnings) {
      if (own.code != code) continue;
      std::erase_if(remarks_.warnings, [&](const Warning& w) { return w.message == own.message; });
    }
  });
}

Factor Frame::Freeze(const Node& variable, Factor factor) {
  const auto [entry, is_new] = frozen_.levels.try_emplace(&variable, factor.levels);
  return is_new ? std::move(factor) : Recoded(std::move(factor), entry->second);
}

void Frame::CheckBaseline(const Node& variable, const Factor& factor) {
  const Node& name =
      MakesFactor(variable) && variable.children.size() == 1 ? variable.children[0] : variable;
  if (name.kind != Node::kName) return;
  const table::Column* column = *columns_.Find(name);
  if (column->baseline_of_whole.empty()) return;
  const auto given = given_levels_.find(column);
  const std::string& baseline =
      given == given_levels_.end() ? column->baseline_of_whole : given->second->front();
  CompareBaselines(column->name, baseline, factor.levels[0]);
}

void Frame::CompareBaselines(absl::string_view name, absl::string_view of_whole,
                             absl::string_view of_subset) {
  if (of_subset == of_whole) return;
  remarks_.warnings.push_back(
      {"other_baseline",
       absl::StrCat(
           "this subset has no ", Quoted(of_whole), " in ", Quoted(name), ", so its baseline is ",
           Quoted(of_subset),
           Marked(", and its intercept and contrasts don't compare with those of other subsets; "
                  "put a level that all have first, with {--levels}"))});
}

absl::Status Frame::CheckFinite(std::span<const double> values, const Node& expression) const {
  const size_t row =
      absl::c_find_if_not(values, [](double x) { return std::isfinite(x); }) - values.begin();
  if (row == values.size()) return absl::OkStatus();
  std::set<std::string> cells;
  ForEach(Node::kName, expression, [&](const Node& name) {
    const table::Column& column = **columns_.Find(name);
    if (column.type != table::ColumnType::kNumber) return;
    cells.insert(
        absl::StrCat(Quoted(name.text), " is ", Shortest(column.numbers[rows_.indices[row]])));
  });
  return rows_.Error(row, ": ", Quoted(Deparse(expression)), " is ",
                     std::isnan(values[row]) ? "undefined" : "infinite",
                     cells.empty() ? "" : " where ", absl::StrJoin(cells, " and "),
                     "; change the formula or remove the row");
}

bool Frame::HasRoomFor(double columns) const {
  const double total = design_columns_ + columns;
  return total <= limits_.design_columns && total * rows_.size() <= limits_.design_cells;
}

absl::Status Frame::NoRoomFor(double columns, const Term& culprit) const {
  const double total = std::min(design_columns_ + columns, kLargestCount);
  return culprit[0]->place.Error(
      "with ", Quoted(Label(culprit)), " the design has at least ",
      Counted(static_cast<int64_t>(total), "column"), " of ", Counted(rows_.size(), "row"),
      ", over the limit of ",
      total > limits_.design_columns
          ? Counted(limits_.design_columns, "column")
          : absl::StrCat(Counted(limits_.design_cells, "cell"), " (",
                         Bytes(limits_.design_cells * sizeof(double)), ")"),
      "; use fewer terms, or write a factor with many levels as a group term, (1 | g)");
}

}  // namespace hmcd::formula
