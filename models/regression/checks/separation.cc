#include "models/regression/checks/separation.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/text.h"
#include "models/terms/least_squares.h"

namespace hmcd::regression {
namespace {

using formula::Design;
using formula::DesignColumn;
using formula::ResponseKind;

struct Range {
  void Add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  bool empty() const { return low > high; }

  double low = INFINITY;
  double high = -INFINITY;
};

// Whether a row keeps η from falling without end, and from rising.
bool IsFloor(const Design& design, size_t row) { return design.response().y[row] > 0; }
bool IsCeiling(const Design& design, ResponseKind kind, size_t row) {
  return kind != ResponseKind::kBinomial ||
         design.response().y[row] <
             (design.response().trials.empty() ? 1 : design.response().trials[row]);
}

// The columns that a term and its margins have, and the cells that their rows fall in. A number
// makes cells too if it has few values, as an indicator that was made by hand does.
class TermCells {
 public:
  TermCells(const Design& design, const formula::Product& term) : design_(design), term_(term) {
    for (size_t j = 0; j < design.ColumnsOf(0).size(); ++j) {
      const formula::Product& product = design.columns[j].product;
      if (!std::ranges::includes(term.numbers, product.numbers)) continue;
      // Without an intercept, any factor's indicators may stand in for it.
      if (std::ranges::includes(term.factors, product.factors) ||
          (!design.mean().has_intercept && product.degree == 0 &&
           design.columns[j].term == design.columns[0].term)) {
        columns_.push_back(j);
        if (product.degree == 1 && product.factors.empty()) numbers_.push_back(j);
      }
    }
  }

  // Those whose rows all lack the same bound, and which the columns can move apart from all others.
  void AddSeparations(ResponseKind kind, std::vector<Separation>& found) const {
    std::optional<LeastSquares> margins;
    for (const Cell& cell : FindCells(kind)) {
      if (cell.floor && cell.ceiling) continue;
      if (!margins) margins.emplace(Values(), std::vector<double>(columns_.size()));
      std::vector<double> indicator(design_.rows());
      for (const uint32_t row : cell.rows) indicator[row] = 1;
      const LeastSquares::Fit fit = margins->Solve(indicator);
      if (fit.residual_norm > kExact) continue;
      Separation& separation =
          found.emplace_back(Separation{.columns = {}, .cell = Name(cell.rows[0])});
      for (size_t i = 0; i < columns_.size(); ++i) {
        if (std::abs(fit.weights[i]) > kExact) separation.columns.push_back(columns_[i]);
      }
      if (separation.columns.empty()) separation.columns = columns_;
    }
  }

 private:
  static constexpr double kExact = 1e-7;

  struct Cell {
    std::vector<uint32_t> rows;
    bool floor = false;
    bool ceiling = false;
  };

  // None if there are too many for the columns to tell apart.
  std::vector<Cell> FindCells(ResponseKind kind) const {
    std::vector<Cell> cells;
    absl::flat_hash_map<std::vector<double>, size_t> places;
    if (numbers_.size() != term_.numbers.size()) return cells;
    std::vector<double> key;
    for (uint32_t row = 0; row < design_.rows(); ++row, key.clear()) {
      for (const auto& named : term_.factors) key.push_back(named->factor.codes[row]);
      for (const size_t j : numbers_) key.push_back(design_.columns[j].values[row]);
      const size_t place = places.try_emplace(key, cells.size()).first->second;
      if (place == columns_.size()) return {};
      Cell& cell = place < cells.size() ? cells[place] : cells.emplace_back();
      cell.rows.push_back(row);
      cell.floor |= IsFloor(design_, row);
      cell.ceiling |= IsCeiling(design_, kind, row);
    }
    return cells;
  }

  std::vector<const std::vector<double>*> Values() const {
    std::vector<const std::vector<double>*> values;
    values.reserve(columns_.size());
    for (const size_t j : columns_) values.push_back(&design_.columns[j].values);
    return values;
  }

  std::string Name(size_t row) const {
    std::vector<std::string> parts;
    for (const auto& named : term_.factors)
      parts.push_back(
          absl::StrCat(Quoted(named->name), " is ", Quoted(named->factor.LevelOfRow(row))));
    for (const size_t j : numbers_) {
      parts.push_back(absl::StrCat(Quoted(design_.columns[j].name), " is ",
                                   Shortest(design_.columns[j].values[row])));
    }
    std::ranges::sort(parts);
    return absl::StrJoin(parts, " and ");
  }

  const Design& design_;
  const formula::Product& term_;
  std::vector<size_t> columns_;
  std::vector<size_t> numbers_;  // Those of them that are the term's numbers by themselves.
};

// A number by itself is looked at as a column.
void AddCells(const Design& design, ResponseKind kind, std::vector<Separation>& found) {
  for (size_t j = 0; j < design.ColumnsOf(0).size(); ++j) {
    const DesignColumn& column = design.columns[j];
    const bool is_last =
        j + 1 == design.ColumnsOf(0).size() || design.columns[j + 1].term != column.term;
    if (is_last && (!column.product.factors.empty() || column.product.degree > 1))
      TermCells(design, column.product).AddSeparations(kind, found);
  }
}

// Of the first predictor, for counts or successes.
std::vector<Separation> FindInFirst(const Design& design, ResponseKind kind) {
  std::vector<Separation> found;
  for (size_t j = 0; j < design.ColumnsOf(0).size(); ++j) {
    Range floors, ceilings;  // The column's values in such rows.
    const auto overlap = [&] { return ceilings.high > floors.low && floors.high > ceilings.low; };
    for (size_t i = 0; i < design.rows() && !overlap(); ++i) {
      const double x = design.columns[j].values[i];
      if (IsFloor(design, i)) floors.Add(x);
      if (IsCeiling(design, kind, i)) ceilings.Add(x);
    }
    const bool one_sided = floors.empty() || ceilings.empty();
    if (design.mean().has_intercept && one_sided) return {{{0}}};
    if (design.mean().has_intercept && j == 0) continue;
    // Without an intercept, the threshold can only be at zero.
    if (!design.mean().has_intercept) {
      floors.Add(0);
      ceilings.Add(0);
    }
    if (!overlap()) found.push_back({{j}});
  }
  AddCells(design, kind, found);
  return found;
}

// One predictor's ordinary columns, with its response as counts or successes.
// For the probability of extra zeros, or of zeros and ones, those are the successes.
Design PartOf(const Design& design, size_t k, ResponseKind kind, bool is_extra) {
  const formula::LinearPredictor& predictor = design.predictors[k];
  Design part{.table_rows = design.table_rows,
              .responses = {design.responses[predictor.response]},
              .predictors = {predictor},
              .columns = {},
              .groupings = {},
              .remarks = {}};
  for (const DesignColumn& column : design.ColumnsOf(k)) {
    if (column.role == DesignColumn::kOrdinary) part.columns.emplace_back(column).predictor = 0;
  }
  formula::Response& response = part.response();
  if (kind == ResponseKind::kOrdinal)
    response.trials.assign(part.rows(), std::ranges::max(response.y));
  for (size_t i = 0; i < part.rows() && kind == ResponseKind::kNominal; ++i)
    response.y[i] = response.y[i] == static_cast<double>(predictor.parameter + 1);
  if (!is_extra) return part;
  response.trials.clear();
  for (double& y : response.y) y = y == 0 || (y == 1 && kind == ResponseKind::kProportionOrEnds);
  return part;
}

}  // namespace

std::vector<Separation> FindSeparations(const Design& design, const Layout& layout) {
  std::vector<Separation> all;
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    const families::Parameter& parameter = layout.Predicted(k);
    const ResponseKind kind = layout.FamilyOf(parameter).response;
    const bool is_mean = parameter.role == families::Parameter::Role::kMean;
    // The share of ones among zeros and ones, which comes last, isn't about all rows.
    const bool is_extra =
        !is_mean && parameter.bounds() == Bounds{0, 1} &&
        (kind != ResponseKind::kProportionOrEnds ||
         design.predictors[k].parameter + 1 < layout.FamilyOf(parameter).parameters.size());
    if (!(is_mean ? IsDiscrete(kind) : is_extra) ||
        !design.responses[parameter.response].low.empty())
      continue;
    const ResponseKind as =
        is_extra ? ResponseKind::kBinomial : std::min(kind, ResponseKind::kBinomial);
    const bool is_as_given = k == 0 && !HasCategories(kind) && layout.shrunk.empty();
    for (Separation& one : is_as_given ? FindInFirst(design, as)
                                       : FindInFirst(PartOf(design, k, kind, is_extra), as)) {
      for (size_t& j : one.columns) j += layout.predictors[k].begin;
      all.push_back({std::move(one.columns), as == ResponseKind::kCount, k, std::move(one.cell)});
    }
  }
  return all;
}

}  // namespace hmcd::regression
