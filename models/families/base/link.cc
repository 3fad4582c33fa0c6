#include "models/families/base/link.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "models/families/base/special.h"

namespace hmcd::families {
namespace {

using std::numbers::pi;

double Logistic(double eta) { return 1 / (1 + std::exp(-eta)); }
double Logit(double p) { return std::log(p) - std::log1p(-p); }
double NormalDensity(double z) { return std::exp(-z * z / 2) / std::sqrt(2 * pi); }

// Beyond 30 the smaller tail nears underflow, and its series (DLMF 7.12.1) is exact to 1e-12.
ValueAndSlope ProbitLogOdds(double eta) {
  const double z = std::abs(eta);
  if (z < 30) {
    const double p = NormalCdf(eta), q = NormalCdf(-eta);
    return {std::log(p / q), NormalDensity(z) / (p * q)};
  }
  const double s = 1 / (z * z);
  const double hazard = z / (1 - s * (1 - 3 * s * (1 - 5 * s * (1 - 7 * s))));
  return {std::copysign(z * z / 2 + std::log(hazard * std::sqrt(2 * pi)), eta), hazard};
}

// The log odds are convex from 0 outwards, so Newton's method can't go astray.
double Probit(double p) {
  double eta = 0;
  for (int step = 0; step < 20; ++step) {
    const auto [value, slope] = ProbitLogOdds(eta);
    eta += (Logit(p) - value) / slope;
  }
  return eta;
}

ValueAndSlope CloglogLogOdds(double eta) {
  const double hazard = std::exp(eta), p = -std::expm1(-hazard);
  return {hazard + std::log(p), hazard / p};
}

ValueAndSlope InverseCauchit(double eta) {
  return {std::atan2(1, -eta) / pi, 1 / (pi * (1 + eta * eta))};
}

}  // namespace

const Link& Link::Named(const std::string& name) {
  using Image = ValueAndSlope;
  static const auto& links = *new std::vector<Link>{
      {"identity", [](double x) { return x; },
       [](double eta) {
         return Image{eta, 1};
       }},
      {"log", [](double x) { return std::log(x); },
       [](double eta) {
         return Image{std::exp(eta), std::exp(eta)};
       }},
      {"logm1", [](double x) { return std::log(x - 1); },
       [](double eta) {
         return Image{1 + std::exp(eta), std::exp(eta)};
       }},
      {"inverse", [](double x) { return 1 / x; },
       [](double eta) {
         return Image{1 / eta, -1 / (eta * eta)};
       }},
      {"sqrt", [](double x) { return std::sqrt(x); },
       [](double eta) {
         return Image{eta * eta, 2 * eta};
       }},
      {"softplus", [](double x) { return x + std::log(-std::expm1(-x)); },
       [](double eta) {
         return Image{std::max(eta, 0.0) + std::log1p(std::exp(-std::abs(eta))), Logistic(eta)};
       }},
      {"logit", Logit,
       [](double eta) {
         return Image{Logistic(eta), Logistic(eta) * Logistic(-eta)};
       }},
      {"probit", Probit,
       [](double eta) {
         return Image{NormalCdf(eta), NormalDensity(eta)};
       },
       ProbitLogOdds},
      {"cloglog", [](double p) { return std::log(-std::log1p(-p)); },
       [](double eta) {
         return Image{-std::expm1(-std::exp(eta)), std::exp(eta - std::exp(eta))};
       },
       CloglogLogOdds},
      {"cauchit", [](double p) { return std::tan(pi * (p - 0.5)); }, InverseCauchit},
  };
  return links.at(std::ranges::find(links, name, &Link::name) - links.begin());
}

}  // namespace hmcd::families
