#include "models/table/rows.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::table {
namespace {

constexpr int64_t kMaxTotals = 6;

bool AllEmpty(std::span<const absl::string_view> cells) {
  return std::ranges::all_of(cells, &absl::string_view::empty);
}

bool NamesTotal(absl::string_view cell) {
  static constexpr absl::string_view kWords[] = {
      "total",   "totals", "grand total", "sum",    "overall", "all",    "mean",
      "average", "avg",    "median",      "sd",     "se",      "std",    "min",
      "max",     "gesamt", "summe",       "totale", "totaal",  "moyenne"};
  if (cell.size() < 2 || cell.front() < 'A') return false;
  absl::ConsumeSuffix(&cell, ":");
  return std::ranges::any_of(kWords, [cell](absl::string_view word) {
    return word.size() == cell.size() && absl::EqualsIgnoreCase(cell, word);
  });
}

std::string DelimiterName(char delimiter) {
  if (delimiter == '\t') return "tabs";
  return delimiter == kBlanks ? "spaces" : Quoted({&delimiter, 1});
}

}  // namespace

Warning TotalWarning(absl::string_view source, uint32_t line) {
  return {"total_row", absl::StrCat(source, " line ", line,
                                    ": the row looks like a total or a summary of those above, but "
                                    "is read as data; if it is one, remove it")};
}

bool Rows::Next() {
  while (!scanner_.done()) {
    start_ = scanner_.position();
    const bool parsed = scanner_.Next();
    if (parsed && AllEmpty(cells()) && !IsKeptEmptyRow()) {
      empty_.Add(line());
    } else if (parsed && HasRightWidth()) {
      Inspect();
      return true;
    } else if (IsComment()) {
      comments_.Add(line());
    } else {
      status_ = parsed ? Ragged() : Broken();
      break;
    }
  }
  return false;
}

bool Rows::IsKeptEmptyRow() const {
  return layout_.keeps_empty_rows && cells().size() >= layout_.names.size() &&
         start_.FirstLine().find_first_not_of(' ') != absl::string_view::npos && HasRightWidth();
}

// "#1" and "#N/A" start rows, which must not vanish just because they are ragged.
bool Rows::IsComment() const {
  const absl::string_view text = start_.FirstLine();
  return absl::StartsWith(text, "# ") || absl::StartsWith(text, "##") ||
         (absl::StartsWith(text, "#") && cells().size() == 1);
}

bool Rows::HasRightWidth() const {
  const size_t named = layout_.names.size();
  const size_t width = cells().size();
  if (width < named) return false;
  if (width == layout_.row_width && width <= layout_.header_width) return true;
  // Where rows end in a delimiter, one that does so a cell early has lost a cell.
  const bool rows_trail = layout_.row_width > named;
  if (width == named) return !rows_trail || !cells().back().empty();
  return AllEmpty(cells().subspan(named));
}

// Two stray quotes make valid CSV of the rows between them.
bool Rows::HoldsSwallowedRows() const {
  const ptrdiff_t per_row = std::ssize(layout_.names) - 1;
  // A cell has lost any line break at its ends, so the record's own text counts too.
  const absl::string_view record =
      absl::StripTrailingAsciiWhitespace(start_.text.substr(0, start_.text.size() - rest().size()));
  const ptrdiff_t lines = CountLineBreaks(record) + 1;
  if (per_row > 0 && lines > 1 && std::ranges::count(record, layout_.delimiter) == lines * per_row)
    return true;
  return per_row > 0 && std::ranges::any_of(cells(), [&](absl::string_view cell) {
           const ptrdiff_t breaks = std::ranges::count(cell, '\n');
           return breaks > 0 && std::ranges::count(cell, layout_.delimiter) == breaks * per_row;
         });
}

bool Rows::RepeatsHeader() const {
  const std::vector<std::string>& names = layout_.names;
  return cells()[names.size() - 1] == names.back() && names.size() > 1 &&
         std::equal(names.begin(), names.end(), cells().begin());
}

void Rows::Inspect() {
  const auto beyond_names = cells().subspan(layout_.names.size());
  if (!beyond_names.empty()) (AllEmpty(beyond_names) ? trailing_ : unnamed_).Add(line());
  if (scanner_.position().line > line() + 1 && HoldsSwallowedRows()) swallowing_.Add(line());
  if (NamesTotal(cells().front())) {
    totals_.Add(line());
  } else {
    totals_are_last_ = totals_.count == 0;
  }
  if (RepeatsHeader()) headers_.Add(line());
}

absl::Status Rows::Ragged() const {
  const size_t named = layout_.names.size();
  const size_t width = cells().size() == named ? named - 1 : cells().size();
  const char* remedy = width > named ? "quote cells that hold the delimiter"
                                     : "write NA for a missing cell, and remove any footer";
  return Invalid(source_, " line ", line(), ": the row has ", Counted(width, "cell"),
                 ", but the header on line ", layout_.header_line, " calls for ", named,
                 " when split at ", DelimiterName(layout_.delimiter), "; ", remedy,
                 Marked(", or set {--delimiter} or {--skip}"));
}

absl::Status Rows::Broken() const {
  const size_t cell = cells().size();
  return BrokenRecord(source_, line(), cell,
                      cell < layout_.names.size() ? layout_.names[cell] : "");
}

Remarks Rows::remarks() const {
  Remarks remarks;
  const auto note = [&](const Tally& tally, const char* verb, const char* noun) {
    if (tally.count == 0) return;
    remarks.notes.push_back(absl::StrCat(source_, ": ", verb, " ", Counted(tally.count, noun),
                                         tally.count > 1 ? ", the first" : ",", " on line ",
                                         tally.first_line));
  };
  note(empty_, "skipped", "empty row");
  note(comments_, "skipped", "comment");
  note(trailing_, "skipped the trailing separator of", "row");
  note(unnamed_, "skipped cells beyond the last named column in", "row");
  if (swallowing_.count > 0) {
    remarks.warnings.push_back(
        {"rows_in_cell", absl::StrCat(source_, " line ", swallowing_.first_line,
                                      ": a quoted cell runs over lines that look like rows; if "
                                      "they are, remove the stray quotes")});
  }
  if (headers_.count > 0) {
    remarks.warnings.push_back(
        {"repeated_header",
         absl::StrCat(
             source_, " line ", headers_.first_line,
             ": the row repeats the header, but is read as data; if it is a header, remove it")});
  }
  if (totals_are_last_ && totals_.count > 0 && totals_.count <= kMaxTotals)
    remarks.warnings.push_back(TotalWarning(source_, totals_.first_line));
  return remarks;
}

}  // namespace hmcd::table
