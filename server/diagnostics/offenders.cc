#include "server/diagnostics/offenders.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace hmcd::diagnostics {
namespace {

// The share of healthy runs in which some R-hat may pass the limit that chance sets.
constexpr double kFalseAlarmRate = 0.01;

// Discrete parameters may have no tail ESS.
double LowerEss(const ParameterSummary& parameter) {
  return std::fmin(parameter.ess_bulk, parameter.ess_tail);
}

// R-hat's folded form rests on distances from the median. Those of an antithetic chain, such as
// NUTS gives, mix about half as fast as its tails.
double EssBehindRhat(const ParameterSummary& parameter) {
  return std::fmin(parameter.ess_bulk, parameter.ess_tail / 2);
}

// Over the parameters that have one; zero if none has.
double MedianEss(std::span<const ParameterSummary> parameters) {
  std::vector<double> sizes;
  for (const ParameterSummary& parameter : parameters) {
    if (const double ess = EssBehindRhat(parameter); !std::isnan(ess)) sizes.push_back(ess);
  }
  if (sizes.empty()) return 0;
  const auto middle = sizes.begin() + sizes.size() / 2;
  std::ranges::nth_element(sizes, middle);
  return *middle;
}

// χ² / degrees passes this with at most the given probability (Laurent & Massart 2000, lemma 1).
double ChiSquaredBound(double degrees, double probability) {
  const double x = -std::log(probability) / degrees;
  return 1 + 2 * std::sqrt(x) + 2 * x;
}

// The mean of each of m healthy half-chains has m / ESS times the posterior's variance, so R-hat²
// is about 1 + (m / ESS) χ² / (m - 1), with m - 1 degrees of freedom. The limit is the value that
// hardly any of `count` parameters reaches so, but grows by at most 0.01 per tenfold `count`.
double RhatLimit(double ess, size_t chains, size_t count) {
  const double halves = 2.0 * chains;
  const double spread = ChiSquaredBound(halves - 1, kFalseAlarmRate / count);
  const double by_chance = std::sqrt(1 + spread * halves / ess);
  return std::clamp(by_chance, kRhatLimit, kRhatLimit + 0.01 * std::log10(count));
}

}  // namespace

std::vector<Offender> HighRhats(std::span<const ParameterSummary> parameters, size_t chains) {
  const double least_ess = kLeastEssPerChain * chains;
  const double typical_ess = std::max(MedianEss(parameters), least_ess);
  std::vector<Offender> offenders;
  for (size_t i = 0; i < parameters.size(); ++i) {
    if (!(parameters[i].rhat > kRhatLimit)) continue;
    // Chains that disagree have a low ESS for that very reason, which must not excuse them.
    const double ess =
        LowerEss(parameters[i]) >= least_ess ? EssBehindRhat(parameters[i]) : typical_ess;
    if (parameters[i].rhat > RhatLimit(ess, chains, parameters.size())) {
      offenders.push_back({i, parameters[i].rhat});
    }
  }
  std::ranges::stable_sort(offenders, std::greater(), &Offender::value);
  return offenders;
}

std::vector<Offender> LowEsses(std::span<const ParameterSummary> parameters, size_t chains) {
  std::vector<Offender> offenders;
  for (size_t i = 0; i < parameters.size(); ++i) {
    const double ess = LowerEss(parameters[i]);
    if (ess < kLeastEssPerChain * chains) offenders.push_back({i, ess});
  }
  std::ranges::stable_sort(offenders, std::less(), &Offender::value);
  return offenders;
}

}  // namespace hmcd::diagnostics
