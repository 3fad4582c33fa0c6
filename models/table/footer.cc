#include "models/table/footer.h"

#include <algorithm>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/mentions.h"
#include "base/text.h"
#include "models/table/layout.h"
#include "models/table/lookalike.h"
#include "models/table/missing.h"
#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr size_t kMaxFooterBytes = 16 << 10;
constexpr size_t kMaxParagraphs = 4;
constexpr int kSampledRows = 1000;

// PsychoPy's.
constexpr absl::string_view kKnownTitle = "extraInfo";

// A spreadsheet pads an empty line with delimiters.
bool IsEmptyLine(absl::string_view line) {
  return line.find_first_not_of(" \t,;|") == absl::string_view::npos;
}

// The last few ways to cut `text` at a run of empty lines.
std::vector<Footer> Cuts(absl::string_view text) {
  std::vector<Footer> cuts;
  std::optional<size_t> gap;
  const Position tail{text.substr(text.size() - std::min(text.size(), kMaxFooterBytes))};
  for (Position at = tail.NextLine(); !at.text.empty(); at = at.NextLine()) {
    const size_t offset = text.size() - at.text.size();
    if (IsEmptyLine(at.FirstLine())) {
      gap = gap.value_or(offset);
    } else if (gap) {
      cuts.push_back({text.substr(0, *gap), text.substr(*gap, offset - *gap), at.text});
      gap.reset();
    }
  }
  if (cuts.size() > kMaxParagraphs) cuts.erase(cuts.begin(), cuts.end() - kMaxParagraphs);
  return cuts;
}

bool IsWord(absl::string_view cell) {
  return !MissingMarks().Match(cell) && !Readings(cell).is_number() &&
         Resembles(cell) == Lookalike::kWord;
}

struct Settings {
  std::set<std::string> keys;
  size_t too_short = 0;  // Lines with too few cells for a row.
  bool has_values = false;
  bool has_title = false;
  bool has_known_title = false;
};

// Empty unless each line is a word of its own, with at most one cell after it.
std::optional<Settings> ReadSettings(absl::string_view block, const Layout& layout) {
  Settings settings;
  for (Scanner scanner({block}, layout.delimiter); !scanner.done();) {
    if (!scanner.Next()) return std::nullopt;
    std::span<const absl::string_view> cells = scanner.cells();
    const bool is_short = cells.size() < layout.names.size();
    while (!cells.empty() && cells.back().empty()) cells = cells.first(cells.size() - 1);
    if (cells.empty()) continue;
    // A last quote may close a cell that has the empty line in it.
    if (std::ranges::count(cells.back(), '"') % 2 == 1) return std::nullopt;
    if (cells.size() > 2 || !IsWord(cells[0])) return std::nullopt;
    const bool has_value = cells.size() == 2 || cells[0].find_first_of(":=") < cells[0].size() - 1;
    if (settings.keys.empty()) {
      settings.has_title = !has_value;
      settings.has_known_title = !has_value && absl::EqualsIgnoreCase(cells[0], kKnownTitle);
    }
    if (!settings.keys.emplace(cells[0]).second) return std::nullopt;
    settings.has_values |= has_value;
    settings.too_short += is_short;
  }
  return settings;
}

// Whether the lines can be told from rows, even from rows that lack cells.
bool StandApart(const Settings& settings, const Layout& layout) {
  std::set<std::string> starts;
  size_t rows = 0;
  Scanner scanner(layout.body, layout.delimiter);
  for (int i = 0; i < kSampledRows && !scanner.done() && scanner.Next(); ++i) {
    if (scanner.cells().size() < layout.names.size()) continue;
    starts.emplace(scanner.cells()[0]);
    ++rows;
  }
  if (rows == 0) return false;
  if (settings.has_known_title) return true;
  const auto starts_row = [&](const std::string& key) { return starts.contains(key); };
  if (!settings.has_values || std::ranges::any_of(settings.keys, starts_row)) return false;
  const size_t lines = settings.keys.size();
  if (std::ranges::none_of(starts, IsWord))
    return settings.too_short > 0 || (layout.names.size() > 2 && lines > 1);
  // Where each row starts with a name of its own, so would one more.
  return settings.too_short == lines && lines > 1 && (settings.has_title || starts.size() < rows);
}

}  // namespace

Footer FindFooter(absl::string_view text, const ReadOptions& options) {
  for (const Footer& cut : Cuts(text)) {
    Remarks unused;
    const absl::StatusOr<Layout> layout = FindLayout(cut.above, options, unused);
    if (!layout.ok()) continue;
    const std::optional<Settings> settings = ReadSettings(cut.block, *layout);
    if (settings && StandApart(*settings, *layout)) return cut;
  }
  return {text, "", ""};
}

std::string Footer::Note(const std::string& source, uint32_t line_of_gap) const {
  const uint32_t lines = CountLineBreaks(absl::StripTrailingAsciiWhitespace(block)) + 1;
  return absl::StrCat(source, " line ", line_of_gap + CountLineBreaks(gap), ": skipped ",
                      Counted(lines, "line"), " of keys and values below the table, starting with ",
                      Quoted(Position{block}.FirstLine()),
                      Marked("; {--all-rows} keeps every row"));
}

}  // namespace hmcd::table
