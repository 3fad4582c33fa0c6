#include "models/families/modifiers/truncated.h"

#include <algorithm>
#include <bit>
#include <numbers>

#include "models/families/modifiers/ranges.h"

namespace hmcd::families {
namespace {

constexpr int kRejections = 30;
constexpr double kFar = 1e150;
constexpr int kMaxTerms = 200'000;
constexpr double kSummedExactly = 1000;  // Counts this near an end of the range.
constexpr int kMaxNodesPerUnit = 1024;
constexpr double kSettled = 1e-5;  // A halving that changes so little leaves far less of an error.

double Softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }

// As a range is: over the one, and at most the other.
Bounds SupportOf(const Family& family, double trials) {
  using enum ResponseKind;
  if (family.response == kReal) return {};
  if (family.IsDiscrete()) return {-1, family.response == kCount ? INFINITY : trials};
  return {0, family.response >= kProportion ? 1 : INFINITY};
}

class Moments {
 public:
  Moments(const Family& family, const Cases& cases)  // NOLINT(*-member-init)
      : family_(family),
        cases_(cases),
        trials_(cases.data.trials != nullptr ? cases.data.trials[0] : 1),
        range_(SupportOf(family, trials_).Within({cases.data.lower[0], cases.data.upper[0]})) {
    LogMasses(family, cases, cases.data.lower, cases.data.upper, masses_);
    for (size_t i = 0; i < cases.count; ++i) {
      double at[kMaxParameters];
      for (size_t k = 0; k < family.parameters.size(); ++k) at[k] = cases.at[k][i];
      whole_[i] = family.mean({0, trials_}, {at, family.parameters.size()});
      const bool is_real = family.response == ResponseKind::kReal;
      units_[i] = is_real ? 0 : std::clamp(whole_[i], range_.lower, range_.upper);
      for (size_t k = 0; is_real && k < family.parameters.size(); ++k)
        units_[i] += family.parameters[k].is_scale ? std::exp(at[k]) : 0;
    }
  }

  // A count that only loses its first few values has the whole mean less theirs, if enough is left.
  void Sum(double* means) const {
    const bool are_few_cut = std::isinf(range_.upper) && range_.lower < kSummedExactly;
    if (!are_few_cut || std::any_of(masses_.values, masses_.values + cases_.count,
                                    [](double log_mass) { return log_mass < -7; }))
      return SumWithin(means);
    double ys[kMaxBlockRows], shares[kMaxBlockRows];
    for (size_t i = 0; i < cases_.count; ++i) means[i] = whole_[i] * std::exp(-masses_.values[i]);
    for (double y = 1; y <= range_.lower; ++y) {
      std::ranges::fill(ys, y);
      Shares(ys, shares);
      for (size_t i = 0; i < cases_.count; ++i) means[i] -= y * shares[i];
    }
  }

  // By the double exponential rule (Takahasi & Mori 1974), outwards from the point of the range
  // that is nearest to the whole mean. Its nodes crowd there, and reach far into a long tail. Its
  // step is halved until the means have settled.
  void Integrate(double* means) const {
    double pivots[kMaxBlockRows], zeros[kMaxBlockRows] = {}, sums[kMaxBlockRows] = {},
                                  sizes[kMaxBlockRows] = {};
    for (size_t i = 0; i < cases_.count; ++i)
      pivots[i] = std::clamp(whole_[i], range_.lower, range_.upper);
    const ResponseKind kind = family_.response;
    if (std::isinf(cases_.data.lower[0]) &&
        (kind == ResponseKind::kPositiveOrZero || kind == ResponseKind::kProportionOrZero))
      Shares(sums, zeros);
    bool is_settled = false;
    for (int per_unit = 2; per_unit <= kMaxNodesPerUnit && !is_settled; per_unit *= 2) {
      const int stride = per_unit == 2 ? 1 : 2;
      for (int node = stride - 1 - 3 * per_unit; 2 * node <= 9 * per_unit; node += stride) {
        for (const double end : {range_.lower, range_.upper})
          AddNode(1.0 * node / per_unit, end, pivots, sums, sizes);
      }
      is_settled = per_unit > 2;
      for (size_t i = 0; i < cases_.count; ++i) {
        const double mean = pivots[i] * (1 - zeros[i]) + sums[i] / per_unit;
        is_settled = is_settled && !(std::abs(mean - means[i]) > kSettled * sizes[i] / per_unit);
        means[i] = mean;
      }
    }
  }

 private:
  // Far from the ends, a run of counts goes by its middle one. Runs are shorter than the sd of a
  // binomial or a Poisson that lies there. A sum that doesn't settle gives NaN.
  void SumWithin(double* means) const {
    const double last = family_.response == ResponseKind::kCount ? INFINITY : trials_;
    double ys[kMaxBlockRows], shares[kMaxBlockRows], totals[kMaxBlockRows] = {},
                                                     sums[kMaxBlockRows] = {};
    double zeros[kMaxBlockRows] = {};
    bool goes_on[kMaxBlockRows] = {}, any = true;
    double y = range_.lower + 1;
    for (int terms = 0; terms < kMaxTerms && y <= range_.upper && any; ++terms) {
      const double half =
          std::floor(std::min(std::min(y - range_.lower, range_.upper - y) / kSummedExactly,
                              std::sqrt(std::min(y, last - y)) / 4));
      const double run = 2 * half + 1;
      std::ranges::fill(ys, y + half);
      Shares(ys, shares);
      any = false;
      for (size_t i = 0; i < cases_.count; ++i) {
        const double term = run * shares[i] * ys[i];
        (y == 0 ? zeros : totals)[i] += run * shares[i];
        sums[i] += term;
        goes_on[i] = zeros[i] + totals[i] < 0.999 || y < 2 * whole_[i] || term > 1e-13 * sums[i];
        any = any || goes_on[i];
      }
      y += run;
    }
    for (size_t i = 0; i < cases_.count; ++i) {
      // The runs miss as much of the mass as of the sum.
      means[i] = totals[i] > 1e-6 ? sums[i] / totals[i] * (1 - zeros[i]) : sums[i];
      if (goes_on[i] && y <= range_.upper) means[i] = NAN;
    }
  }

  // Adds the distance from the pivot times the density, and the size of that.
  void AddNode(double t, double end, const double* pivots, double* sums, double* sizes) const {
    const double x = std::exp(std::numbers::pi / 2 * std::sinh(t)),
                 dx = std::numbers::pi / 2 * std::cosh(t) * x;
    double ys[kMaxBlockRows], weights[kMaxBlockRows], shares[kMaxBlockRows];
    bool any = false;
    for (size_t i = 0; i < cases_.count; ++i) {
      // The distance x·unit, squeezed so that it stops at the end.
      const double squeeze = 1 / (1 + x * units_[i] / std::abs(end - pivots[i]));
      const double distance = std::copysign(x * units_[i] * squeeze, end - pivots[i]);
      ys[i] = pivots[i] + distance;
      weights[i] = range_.Contains(ys[i]) ? distance * dx * units_[i] * squeeze * squeeze : 0;
      any = any || weights[i] != 0;
    }
    if (!any) return;
    Shares(ys, shares);
    for (size_t i = 0; i < cases_.count; ++i) {
      if (weights[i] == 0 || std::isnan(shares[i])) continue;
      sums[i] += weights[i] * shares[i];
      sizes[i] += std::abs(weights[i] * shares[i]);
    }
  }

  // The truncated densities at `ys`.
  void Shares(const double* ys, double* shares) const {
    TermArrays terms;
    family_.log_densities({cases_.count, {ys, cases_.data.trials}, cases_.at, cases_.varies},
                          terms);
    double constant = 0;
    for (size_t i = 0; i < cases_.count; ++i) {
      if (i == 0 || ys[i] != ys[i - 1]) constant = family_.log_constant({ys[i], trials_});
      shares[i] = std::exp(terms.values[i] + constant - masses_.values[i]);
    }
  }

  const Family& family_;
  const Cases& cases_;
  const double trials_;
  const Bounds range_;
  TermArrays masses_;
  double whole_[kMaxBlockRows];  // The means without truncation.
  double units_[kMaxBlockRows];  // Of the order of the response's spread.
};

}  // namespace

void TruncatedMeans(const Family& family, const Cases& cases, double* means) {
  const Moments moments(family, cases);
  family.IsDiscrete() ? moments.Sum(means) : moments.Integrate(means);
}

// By rejection, and if that keeps failing, by bisection of the CDF's log odds.
double DrawTruncated(const Family& family, Random& random, Row<double> row, Bounds range,
                     Values working) {
  for (int tries = 0; tries < kRejections; ++tries) {
    const double y = family.draw(random, row, working);
    if ((y > range.lower && y <= range.upper) || std::isnan(y)) return y;
  }
  const auto log_odds = [&](double y) {
    return std::isinf(y) ? std::copysign(kCertain, y) : family.CdfLogOdds({y, row.trials}, working);
  };
  const double low = log_odds(range.lower), high = log_odds(range.upper), u = random.Uniform();
  const auto mixed = [u](double a, double b) {
    const double first = std::log1p(-u) - Softplus(a), second = std::log(u) - Softplus(b);
    return std::max(first, second) + Softplus(-std::abs(first - second));
  };
  const double goal = mixed(-low, -high) - mixed(low, high);
  auto [below, above] = range.Within(SupportOf(family, row.trials));
  for (int halvings = 0; halvings < 64; ++halvings) {
    double middle =
        std::sinh((std::asinh(std::max(below, -kFar)) + std::asinh(std::min(above, kFar))) / 2);
    if (family.IsDiscrete()) middle = std::max(std::floor(middle), below + 1);
    if (!(middle > below && middle < above)) break;
    (log_odds(middle) < goal ? below : above) = middle;
  }
  return above;
}

}  // namespace hmcd::families
