#include "models/priors/centring.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <span>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "models/terms/least_squares.h"
#include "models/terms/scales.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using formula::DesignColumn;
using formula::Product;

// These are shares of a column's length, left after centring. Under the first it is rounding
// error, and under the second it has fewer than three digits.
constexpr double kRounding = 2e-15;
constexpr double kFewDigits = 1e-13;
// Under this share of what its numbers' distance from zero would leave, it is collinear.
constexpr double kCollinear = 1e-9;
// A correlation holds the square of the share.
constexpr double kLeastForCovariance = 1e-7;

bool IsSingleNumber(const Product& product) {
  return product.degree == 1 && product.factors.empty();
}

bool HasTwoValues(const std::vector<double>& values) {
  const auto second = std::ranges::find_if(values, [&](double x) { return x != values[0]; });
  return std::all_of(second, values.end(),
                     [&](double x) { return x == values[0] || x == *second; });
}

// The share of its length that centring would leave of a power of one number, judged by its entries
// that aren't zero.
double ShareOfPower(std::vector<double> values, int degree) {
  std::erase(values, 0);
  const ColumnScale scale(values);
  return scale.sd > 0 ? std::pow(scale.sd / std::hypot(scale.mean, scale.sd), degree) : 1;
}

// Centres the columns of one model matrix, the lowest degree first.
class Centrer {
 public:
  // The map numbers the columns from `first`. Those that are `pinned` are taken out of no others.
  Centrer(std::span<DesignColumn> columns, size_t first, std::vector<bool> pinned,
          TriangularMap& map)
      : columns_(columns),
        first_(first),
        pinned_(std::move(pinned)),
        map_(map),
        has_intercept_(!columns.empty() && columns[0].product == Product{}),
        order_(columns.size()),
        lower_(columns.size()),
        shares_(columns.size(), 1) {
    for (const DesignColumn& column : columns) {
      products_.push_back(column.product);
      is_dummy_.push_back(IsSingleNumber(column.product) && HasTwoValues(column.values));
    }
    if (!has_intercept_) FindStandInsForIntercept();
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(
        order_, {}, [this](size_t j) { return std::pair(products_[j].degree, !is_dummy_[j]); });
  }

  void Run(bool against_intercept, Remarks& remarks) {
    against_intercept_ = against_intercept && has_intercept_;
    for (auto begin = order_.begin(), end = begin; begin != order_.end(); begin = end) {
      const Product& product = products_[*begin];
      end = std::find_if(begin, order_.end(), [&](size_t j) { return products_[j] != product; });
      if (product.degree > 0) CentreAlike({begin, end});
    }
    if (lost_.empty()) return;
    remarks.warnings.push_back(
        {"lost_digits",
         absl::StrCat("The numbers in ", Listed(lost_, 5),
                      " are so far from zero that rounding hides how they vary, and the fit may "
                      "be wrong. Subtract a typical value from them in the formula, or use "
                      "poly().")});
  }

  double least_share() const { return shares_.empty() ? 1 : std::ranges::min(shares_); }

 private:
  // Indicators that were made by hand and add up to a constant, as in 0 + male + female + year.
  void FindStandInsForIntercept() {
    std::vector<size_t> indicators;
    for (size_t j = 0; j < columns_.size(); ++j) {
      if (products_[j].degree == 0) return;
      if (products_[j].degree == 1 && ColumnScale(columns_[j].values).indicator > 0)
        indicators.push_back(j);
    }
    if (indicators.empty()) return;
    const LeastSquares::Fit fit =
        Regressors(indicators).Solve(std::vector(columns_[0].values.size(), 1.0));
    for (size_t i = 0; i < indicators.size() && fit.residual_norm < 1e-7; ++i) {
      if (std::abs(fit.weights[i]) * ColumnScale(columns_[indicators[i]].values).indicator > 0.5)
        products_[indicators[i]] = {};
    }
  }

  // Columns of lower degree in the same numbers: those with the same or fewer factors. If one of
  // those is missing, others may span it: the levels of f do the intercept in 0 + f + x, and a
  // dummy for a level does the margin of x:f.
  std::vector<size_t> LowerColumns(const Product& product) const {
    std::vector<size_t> same_factors, any_factors;
    std::set<int> same_degrees, any_degrees;
    std::set<std::string> numbers;
    for (const size_t i : order_) {
      const Product& other = products_[i];
      if (other.degree >= product.degree) break;
      if (!std::ranges::includes(product.numbers, other.numbers)) continue;
      any_factors.push_back(i);
      any_degrees.insert(other.degree);
      if (std::ranges::includes(product.factors, other.factors)) same_factors.push_back(i);
      if (other.factors != product.factors) continue;
      same_degrees.insert(other.degree);
      numbers.insert(other.numbers.begin(), other.numbers.end());
    }
    const bool complete = std::ssize(same_degrees) == product.degree &&
                          (product.degree == 1 || numbers.size() == product.numbers.size());
    const bool is_interaction =
        !IsSingleNumber(product) && product.factors.size() + product.numbers.size() > 1;
    for (size_t i = 0; i < columns_.size() && is_interaction; ++i) {
      if (is_dummy_[i]) any_factors.push_back(i);
    }
    // A power with no lower ones is a main effect.
    const bool may_be_spanned = is_interaction || std::ssize(any_degrees) == product.degree;
    std::set<size_t> lower;
    for (const size_t i : !complete && may_be_spanned ? any_factors : same_factors) {
      lower.insert(i);
      lower.insert(lower_[i].begin(), lower_[i].end());
    }
    std::erase_if(lower, [this](size_t i) { return pinned_[i] && !IsIntercept(i); });
    return {lower.begin(), lower.end()};
  }

  bool IsIntercept(size_t j) const { return has_intercept_ && j == 0; }

  // A number far from zero would be collinear with the intercept. Most indicators stay sparse.
  LeastSquares Regressors(const std::vector<size_t>& chosen) const {
    std::vector<const std::vector<double>*> values;
    std::vector<double> centres;
    for (const size_t i : chosen) {
      values.push_back(&columns_[i].values);
      const ColumnScale scale(columns_[i].values);
      const bool is_far = has_intercept_ && !IsIntercept(i) && std::abs(scale.mean) > scale.sd;
      centres.push_back(is_far ? scale.mean : 0);
    }
    return {values, centres};
  }

  // Columns with the same product, such as those of x:f.
  void CentreAlike(std::span<const size_t> alike) {
    const int degree = products_[alike[0]].degree;
    const std::vector<size_t> lower = LowerColumns(products_[alike[0]]);
    if (lower.empty()) return;
    if (lower.size() == 1 && IsIntercept(lower[0])) {
      for (const size_t j : alike) TakeOutMean(j);
      return;
    }
    double by_lower = 1;
    for (const size_t i : lower) {
      if (products_[i].degree > 0)
        by_lower = std::min(by_lower, std::pow(Share(i), 1.0 * degree / products_[i].degree));
    }
    const LeastSquares regressors = Regressors(lower);
    for (const size_t j : alike) {
      const LeastSquares::Fit fit = regressors.Solve(columns_[j].values);
      const double share = fit.residual_norm / AsVector(std::span(columns_[j].values)).norm();
      const double expected = std::min(by_lower, ShareOfPower(columns_[j].values, degree));
      if (share < kFewDigits && expected < 100 * kFewDigits) lost_.push_back(columns_[j].name);
      lower_[j] = lower;
      if (share > std::max(kCollinear * expected, kRounding)) {
        shares_[j] = share;
        for (size_t i = IsIntercept(lower[0]); i < lower.size(); ++i)
          TakeOut(lower[i], j, fit.weights[i]);
      }
      TakeOutMean(j);
    }
  }

  // What centring leaves of a column's length.
  double Share(size_t j) const {
    if (shares_[j] < 1 || !has_intercept_) return shares_[j];
    const ColumnScale scale(columns_[j].values);
    return scale.sd / std::hypot(scale.mean, scale.unit());
  }

  void TakeOutMean(size_t j) {
    if (!against_intercept_) return;
    shares_[j] = Share(j);
    const ColumnScale scale(columns_[j].values);
    if (std::abs(scale.mean) > kFewDigits * scale.sd) TakeOut(0, j, scale.mean);
  }

  void TakeOut(size_t lower, size_t higher, double weight) {
    if (weight == 0) return;
    AsVector(std::span(columns_[higher].values)) -=
        weight * AsVector(std::span(columns_[lower].values));
    map_.steps.push_back({first_ + lower, first_ + higher, weight});
  }

  const std::span<DesignColumn> columns_;
  const size_t first_;
  const std::vector<bool> pinned_;
  TriangularMap& map_;
  const bool has_intercept_;
  bool against_intercept_ = false;
  std::vector<Product> products_;
  std::vector<bool> is_dummy_;  // A number with two values.
  std::vector<size_t> order_;   // By degree, and the dummies first.
  std::vector<std::vector<size_t>> lower_;
  std::vector<double> shares_;
  std::vector<std::string> lost_;
};

// Centres `size` columns from `first` on, each predictor's apart. Returns the least share of a
// column's length that is left.
double Centre(std::span<DesignColumn> columns, size_t first, size_t size,
              const std::vector<bool>& pinned, bool against_intercept, TriangularMap& map,
              Remarks& remarks) {
  double least = 1;
  for (size_t begin = first, end = first; begin < first + size; begin = end) {
    while (end < first + size && columns[end].predictor == columns[begin].predictor) ++end;
    Centrer centrer(columns.subspan(begin, end - begin), begin,
                    {pinned.begin() + begin, pinned.begin() + end}, map);
    centrer.Run(against_intercept, remarks);
    least = std::min(least, centrer.least_share());
  }
  return least;
}

double CentreRun(formula::Grouping& grouping, size_t first, size_t size, TriangularMap& map,
                 Remarks& remarks) {
  return Centre(grouping.effects, first, size, std::vector<bool>(first + size),
                /*against_intercept=*/true, map, remarks);
}

// Whether the user gave a prior to an sd or a correlation of the run.
bool HasChoice(const Choices& choices, const GroupLayout& group, size_t first, size_t size) {
  for (size_t h = 0; h < group.hypers(); ++h) {
    const size_t effect = group.EffectOf(h);
    if (effect >= first && effect < first + size && choices.hypers[group.first_hyper + h])
      return true;
  }
  return false;
}

}  // namespace

void Centring::CentreColumns(const Choices& choices, formula::Design& design, Remarks& remarks) {
  std::vector<bool> pinned;
  pinned.reserve(choices.coefficients.size());
  for (const std::optional<Prior>& prior : choices.coefficients)
    pinned.push_back(prior && (prior->IsBounded() || prior->kind == Prior::Kind::kHorseshoe ||
                               prior->kind == Prior::Kind::kConstant));
  Centre(design.columns, 0, pinned.size(), pinned, /*against_intercept=*/false, coefficients,
         remarks);
}

void Centring::CentreEffects(const Choices& choices, const Layout& layout, formula::Design& design,
                             Remarks& remarks) {
  for (size_t g = 0; g < effects.size(); ++g) {
    size_t first = 0;
    for (const size_t size : design.groupings[g].correlated_runs) {
      const auto in_run = [&](const TriangularMap::Step& step) {
        return step.lower >= first && step.lower < first + size;
      };
      if (size > 1 && std::ranges::none_of(effects[g].steps, in_run) &&
          !HasChoice(choices, layout.groups[g], first, size)) {
        CentreRun(design.groupings[g], first, size, effects[g], remarks);
      }
      first += size;
    }
  }
}

bool CanReportCovariance(formula::Grouping grouping) {
  TriangularMap map;
  Remarks unused;
  size_t first = 0;
  for (const size_t size : grouping.correlated_runs) {
    if (CentreRun(grouping, first, size, map, unused) < kLeastForCovariance) return false;
    first += size;
  }
  return true;
}

}  // namespace hmcd::regression
