#include "models/families/family.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/families/log_gamma.h"

namespace hmcd::regression {
namespace {

constexpr DispersionParameter kSigmaAndNu[] = {{"sigma", 0}, {"nu", 1}};
constexpr DispersionParameter kShape[] = {{"shape", 0}};

double Logistic(double t) { return 1 / (1 + std::exp(-t)); }
double Softplus(double t) { return std::max(t, 0.0) + std::log1p(std::exp(-std::abs(t))); }

double LogisticSlope(double t) {
  const double e = std::exp(-std::abs(t));
  return e / ((1 + e) * (1 + e));
}

}  // namespace

std::span<const DispersionParameter> DispersionParameters(Family family) {
  if (family == Family::kNegativeBinomial) return kShape;
  return std::span(kSigmaAndNu).first(family == Family::kStudent ? 2 : HasSigma(family));
}

double Response::Mean() const {
  if (HasSigma(family)) return eta;
  return family == Family::kBinomial ? trials * Logistic(eta) : std::exp(eta);
}

double Response::LogProbability(double y) const {
  const auto [scale, nu] = dispersion;
  const auto normal_constant = [](double sigma) {
    return -std::log(sigma * std::sqrt(2 * std::numbers::pi));
  };
  switch (family) {
    case Family::kGaussian:
      return normal_constant(scale) - std::pow((y - eta) / scale, 2) / 2;
    case Family::kStudent:
      return normal_constant(scale) + LogRising(nu / 2).By(0.5).value -
             (nu + 1) / 2 * std::log1p(std::pow((y - eta) / scale, 2) / nu);
    case Family::kBinomial: {
      const double ways = y == 0 || y == trials
                              ? 0
                              : LogGamma(trials + 1) - LogGamma(y + 1) - LogGamma(trials - y + 1);
      return ways + y * eta - trials * Softplus(eta);
    }
    case Family::kPoisson:
      return y * eta - std::exp(eta) - LogGamma(y + 1);
    case Family::kNegativeBinomial:
      return y * eta - (y + scale) * Softplus(eta - std::log(scale)) +
             LogRising(scale).By(y).value - LogGamma(y + 1);
  }
  return NAN;
}

double Response::Curvature(double y) const {
  const auto [scale, nu] = dispersion;
  switch (family) {
    case Family::kGaussian:
      return 1 / (scale * scale);
    case Family::kStudent:
      return (nu + 1) / (nu + 3) * (nu + 1) / (nu * scale * scale + (y - eta) * (y - eta));
    case Family::kBinomial:
      return trials * LogisticSlope(eta);
    case Family::kPoisson:
      return std::exp(eta);
    case Family::kNegativeBinomial:
      return (y + scale) * LogisticSlope(eta - std::log(scale));
  }
  return NAN;
}

double Response::Draw(Random& random) const {
  const auto [scale, nu] = dispersion;
  switch (family) {
    case Family::kGaussian:
      return eta + scale * random.Normal();
    case Family::kStudent:
      return eta + scale * random.StudentT(nu);
    case Family::kBinomial:
      return random.Binomial(trials, Logistic(eta));
    case Family::kPoisson:
      return random.Poisson(std::exp(eta));
    case Family::kNegativeBinomial:
      return random.Poisson(std::exp(eta + std::log(random.Gamma(scale) / scale)));
  }
  return NAN;
}

}  // namespace hmcd::regression
