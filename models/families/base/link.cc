#include "models/families/base/link.h"

#include <algorithm>
#include <numbers>
#include <vector>

#define HWY_TARGET_INCLUDE "models/families/base/link.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

using Kind = Link::Kind;
using std::numbers::pi;

// These stay accurate where the probability itself would round to 0 or 1.
HWY_INLINE Jet<1> LogOdds(Kind kind, Jet<1> eta) {
  if (kind == Kind::kProbit) return NormalLogOdds(eta);
  if (kind == Kind::kCloglog) return HazardLogOdds(eta);
  if (kind != Kind::kCauchit) return eta;
  const Pack tail = Pack{hn::Atan(kTag, (1 / (Abs(eta.value) + 1e-300)).lanes)} / pi;
  const Pack size = Log((1 - tail) / tail);
  return Chain(Select(eta.value < 0, -size, size), eta,
               1 / (pi * (1 + Square(eta.value)) * tail * (1 - tail)));
}

HWY_INLINE Jet<1> Inverse(Kind kind, Jet<1> eta) {
  if (kind >= Kind::kLogit) return Logistic(LogOdds(kind, eta));
  if (kind == Kind::kLog) return Exp(eta);
  if (kind == Kind::kInverse) return 1 / eta;
  if (kind == Kind::kSqrt) return Square(eta);
  return kind == Kind::kSoftplus ? Softplus(eta) : eta;
}

void RelinkAll(const Link& from, const Link& to, size_t count, double* values, double* slopes) {
  const auto [lower, upper] = to.range;
  for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
    Jet<1> x = Variable<0>(At(values, i));
    if (to.kind == Kind::kLogit && from.kind >= Kind::kLogit) {
      x = LogOdds(from.kind, x);
    } else {
      x = Inverse(from.kind, x);
      if (std::isfinite(lower)) x = Log(std::isinf(upper) ? x - lower : (x - lower) / (upper - x));
    }
    Put(x.value, values, i);
    Put(x.slopes[0], slopes, i);
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(RelinkAll);

namespace {

double Logit(double p) { return std::log(p) - std::log1p(-p); }

// The log odds are convex from 0 outwards, so Newton's method can't go astray.
double Probit(double p) {
  double eta = 0;
  for (int step = 0; step < 20; ++step) {
    double values[kernels::kMaxLanes] = {eta}, slopes[kernels::kMaxLanes];
    Relink(Link::Named("probit"), Link::Named("logit"), 1, values, slopes);
    eta += (Logit(p) - values[0]) / slopes[0];
  }
  return eta;
}

}  // namespace

void Relink(const Link& from, const Link& to, size_t count, double* values, double* slopes) {
  HWY_DYNAMIC_DISPATCH(RelinkAll)(from, to, count, values, slopes);
}

const Link& Link::Named(const std::string& name) {
  using enum Kind;
  static const auto& links = *new std::vector<Link>{
      {"identity", kIdentity, [](double x) { return x; }},
      {"log", kLog, [](double x) { return std::log(x); }, {0, INFINITY}},
      {"logm1", kLogm1, [](double x) { return std::log(x - 1); }, {1, INFINITY}},
      {"inverse", kInverse, [](double x) { return 1 / x; }},
      {"sqrt", kSqrt, [](double x) { return std::sqrt(x); }},
      {"softplus", kSoftplus, [](double x) { return x + std::log(-std::expm1(-x)); }},
      {"fisher", kFisher, [](double r) { return 2 * std::atanh(r); }, {-1, 1}},
      {"logit", kLogit, Logit, {0, 1}},
      {"probit", kProbit, Probit},
      {"cloglog", kCloglog, [](double p) { return std::log(-std::log1p(-p)); }},
      {"cauchit", kCauchit, [](double p) { return std::tan(std::numbers::pi * (p - 0.5)); }},
  };
  return links.at(std::ranges::find(links, name, &Link::name) - links.begin());
}

}  // namespace hmcd::families
#endif
