#include "models/formula/grouping.h"

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "models/formula/model_matrix.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {
namespace {

using Codes = std::vector<int32_t>;

// Numbers the distinct combinations of levels in order of arrival, and gives each row its number.
Codes CellOfRow(const std::vector<Factor>& factors, size_t rows) {
  Codes cells(rows);
  for (const Factor& factor : factors) {
    absl::flat_hash_map<std::pair<int32_t, int32_t>, int32_t> arrival;
    for (size_t row = 0; row < rows; ++row) {
      cells[row] =
          arrival.try_emplace({cells[row], factor.codes[row]}, arrival.size()).first->second;
    }
  }
  return cells;
}

// From the factors' codes, in sorted order, to the number of their cell.
std::map<Codes, int32_t> SortedCells(const std::vector<Factor>& factors, const Codes& cell_of_row) {
  std::map<Codes, int32_t> cells;
  for (size_t row = 0; row < cell_of_row.size(); ++row) {
    if (std::cmp_less(cell_of_row[row], cells.size())) continue;
    Codes codes;
    for (const Factor& factor : factors) codes.push_back(factor.codes[row]);
    cells.emplace(std::move(codes), cell_of_row[row]);
  }
  return cells;
}

// "A_x". The pairs (A_x, y) and (A, x_y) are different groups, so the later gets a number.
std::string NewName(const std::vector<Factor>& factors, const Codes& codes,
                    absl::flat_hash_set<std::string>& taken) {
  std::string joined = factors[0].levels[codes[0]];
  for (size_t i = 1; i < codes.size(); ++i)
    absl::StrAppend(&joined, "_", factors[i].levels[codes[i]]);
  std::string name = joined;
  for (int copy = 1; !taken.insert(name).second; ++copy) name = absl::StrCat(joined, ".", copy);
  return name;
}

// The combinations that occur, after those that are `known`, to which they are added.
Factor Interaction(const std::vector<Factor>& factors, size_t rows, Combinations& known) {
  Codes cell_of_row = CellOfRow(factors, rows);
  const std::map<Codes, int32_t> cells = SortedCells(factors, cell_of_row);
  absl::flat_hash_set<std::string> taken(known.names.begin(), known.names.end());
  Codes level_of_cell(cells.size());
  for (const auto& [codes, cell] : cells) {
    const auto [level, is_new] = known.by_codes.try_emplace(codes, known.names.size());
    if (is_new) known.names.push_back(NewName(factors, codes, taken));
    level_of_cell[cell] = level->second;
  }
  for (int32_t& cell : cell_of_row) cell = level_of_cell[cell];
  return {known.names, std::move(cell_of_row)};
}

absl::StatusOr<Factor> Groups(const GroupTerms& terms, Frame& frame) {
  std::vector<Factor> factors;
  for (const Node* variable : terms.factors) {
    HMCD_ASSIGN_OR_RETURN(Factor factor, EvaluateFactor(*variable, frame));
    factors.push_back(frame.Freeze(*variable, std::move(factor)));
  }
  if (factors.size() == 1) return std::move(factors[0]);
  return Interaction(factors, frame.rows().size(), frame.frozen().combinations[&terms]);
}

absl::Status CheckEffectsDiffer(const Grouping& grouping, const Place& place) {
  absl::flat_hash_set<absl::string_view> names;
  for (const DesignColumn& effect : grouping.effects) {
    if (names.insert(effect.name).second) continue;
    return place.Error(Quoted(effect.name), " varies by ", Quoted(grouping.name),
                       " twice; keep one, and mind that (x | g) has an intercept and ",
                       "(0 + x | g) has none");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Grouping> MakeGrouping(const GroupTerms& terms, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Factor groups, Groups(terms, frame));
  Grouping grouping{terms.name, std::move(groups.levels), std::move(groups.codes), {}, {}};
  std::string id;  // Of the last run.
  for (const Terms& block : terms.blocks) {
    HMCD_ASSIGN_OR_RETURN(std::vector<DesignColumn> effects, ModelMatrix(block, terms.name, frame));
    if (effects.empty()) continue;
    if (std::exchange(id, block.id) != block.id || id.empty())
      grouping.correlated_runs.push_back(0);
    grouping.correlated_runs.back() += static_cast<int>(effects.size());
    for (DesignColumn& effect : effects) grouping.effects.push_back(std::move(effect));
  }
  HMCD_RETURN_IF_ERROR(CheckEffectsDiffer(grouping, terms.factors[0]->place));
  return grouping;
}

}  // namespace hmcd::formula
