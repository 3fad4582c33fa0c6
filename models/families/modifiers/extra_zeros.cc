#include "models/families/modifiers/extra_zeros.h"

#include <algorithm>
#include <memory>

#define HWY_TARGET_INCLUDE "models/families/modifiers/extra_zeros.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

// `last` is the number of the base's parameters, and so the place of the logit of the probability.
// Each formula is a Jet in the base's own, in the base's density at 0, and in that logit.
HWY_INLINE void PutMixed(const auto& result, const Terms& terms, const Terms* at_zero, size_t last,
                         size_t i) {
  const Jet<7> wide = Widened<7>(result);
  PutCombined(wide, terms, at_zero, last, i);
  Put(wide.slopes[2], terms.slopes[last], i);
}

// `at_zero` is null unless the base can give zeros of its own, and they are to be cut off.
void MixDensities(size_t last, bool adds_own_zeros, const Cases& cases, const Terms* at_zero,
                  const Terms& terms) {
  for (size_t i = 0; i < cases.count; i += hn::Lanes(kTag)) {
    const auto base = Variable<0>(At(terms.values, i));
    const auto logit = Variable<2>(At(cases.at[last], i));
    const Mask is_zero = Equal(At(cases.data.y, i), 0);
    if (at_zero != nullptr) {
      const auto cut = base - Log1mExp(Variable<1>(At(at_zero->values, i)));
      PutMixed(Select(is_zero, logit, cut) - Softplus(logit), terms, at_zero, last, i);
    } else {
      const auto zero = adds_own_zeros ? LogAddExp(logit, base) : Widened<5>(logit);
      PutMixed(Select(is_zero, zero, base) - Softplus(logit), terms, nullptr, last, i);
    }
  }
}

// If the rest gives S above y, the odds are (exp(logit) + 1 − S) / S.
void MixLogOdds(size_t last, bool adds_own_zeros, const Cases& cases, const Terms* at_zero,
                const Terms& terms) {
  for (size_t i = 0; i < cases.count; i += hn::Lanes(kTag)) {
    const auto odds = Variable<0>(At(terms.values, i));
    const auto logit = Variable<2>(At(cases.at[last], i));
    Jet<7> mixed = Widened<7>(LogAddExp(logit, -Softplus(-odds)) + Softplus(odds));
    if (at_zero != nullptr) {
      const auto above = -Softplus(odds) - Log1mExp(Variable<1>(At(at_zero->values, i)));
      mixed = Log(Exp(logit) - Expm1(above)) - above;
    }
    if (!adds_own_zeros) mixed = Select(At(cases.data.y, i) > 0, mixed, logit);
    PutMixed(mixed, terms, at_zero, last, i);
  }
}

void MixEnds(size_t last, const Cases& cases, const Terms& terms) {
  for (size_t i = 0; i < cases.count; i += hn::Lanes(kTag)) {
    const Pack y = At(cases.data.y, i);
    const auto either = Variable<1>(At(cases.at[last], i));
    const auto one = Variable<2>(At(cases.at[last + 1], i));
    const Jet<7> mixed = Select(hn::And(y > 0, y < 1), Variable<0>(At(terms.values, i)),
                                either + y * one - Softplus(one)) -
                         Softplus(either);
    PutCombined(mixed, terms, nullptr, last, i);
    Put(mixed.slopes[1], terms.slopes[last], i);
    Put(mixed.slopes[2], terms.slopes[last + 1], i);
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(MixDensities);
HWY_EXPORT(MixLogOdds);
HWY_EXPORT(MixEnds);

namespace {

double Logistic(double x) { return 1 / (1 + std::exp(-x)); }

Family Derived(const Family& base, const std::string& prefix, std::string description) {
  Family family = base;
  family.name = prefix + base.name;
  family.description = std::move(description);
  family.statistics = Family::Statistics::kNone;
  family.link_of_call.clear();
  family.new_tuned_kernel = nullptr;
  return family;
}

// Where zeros are likely, it counts up to a quantile of the rest.
double DrawAboveZero(const Family& base, Random& random, Row<double> row, Values at) {
  for (int tries = 0; tries < 20; ++tries) {
    if (const double y = base.draw(random, row, at); y != 0) return y;
  }
  double rest = -random.Uniform() * std::expm1(base.LogDensity({0, row.trials}, at));
  row.y = 1;
  for (double p = 1; p > 1e-12 * rest; ++row.y) {
    rest -= p = std::exp(base.LogDensity(row, at));
    if (!(rest > 0)) break;
  }
  return row.y;
}

Family WithZeros(const Family& of, bool is_hurdle, Family family) {
  const auto base = std::make_shared<const Family>(of);
  const size_t last = of.parameters.size();
  const bool cuts = of.IsDiscrete() && is_hurdle, adds = of.IsDiscrete() && !is_hurdle;
  if (of.response == ResponseKind::kPositive) family.response = ResponseKind::kPositiveOrZero;
  if (of.response == ResponseKind::kProportion) family.response = ResponseKind::kProportionOrZero;

  // A count's density has no constant at 0.
  const auto mixed = [=](Formula Family::*formula) {
    return [=](const Cases& cases, const Terms& terms) {
      static constexpr double kZeros[kMaxBlockRows] = {};
      ((*base).*formula)(cases, terms);
      TermArrays at_zero;
      if (cuts) base->log_densities({cases.count, {kZeros}, cases.at, cases.varies}, at_zero);
      const auto mix = formula == &Family::log_densities ? HWY_DYNAMIC_DISPATCH(MixDensities)
                                                         : HWY_DYNAMIC_DISPATCH(MixLogOdds);
      mix(last, adds, cases, cuts ? &at_zero : nullptr, terms);
    };
  };
  family.log_densities = mixed(&Family::log_densities);
  family.cdf_log_odds = mixed(&Family::cdf_log_odds);
  family.log_constant = [=](Row<double> row) { return row.y == 0 ? 0 : base->log_constant(row); };
  family.mean = [=](Row<double> row, Values at) {
    const double above = cuts ? -std::expm1(base->LogDensity({0, row.trials}, at)) : 1;
    return Logistic(-at[last]) * base->mean(row, at) / above;
  };
  family.draw = [=](Random& random, Row<double> row, Values at) {
    if (random.Uniform() < Logistic(at[last])) return 0.0;
    return cuts ? DrawAboveZero(*base, random, row, at) : base->draw(random, row, at);
  };
  return family;
}

}  // namespace

Family ZeroInflated(const Family& base) {
  Family family = Derived(base, "zero_inflated_", "As " + base.name + ", with extra zeros");
  family.parameters[0].description += ", apart from the extra zeros";
  family.parameters.push_back(Parameter::Probability("zi", "the probability of an extra zero"));
  return WithZeros(base, /*is_hurdle=*/false, std::move(family));
}

Family Hurdle(const Family& base) {
  Family family = Derived(base, "hurdle_", "Zero, or else above zero as " + base.name);
  family.parameters[0].description += ", as in " + base.name;
  family.parameters.push_back(Parameter::Probability("hu", "the probability of zero"));
  return WithZeros(base, /*is_hurdle=*/true, std::move(family));
}

Family ZeroOneInflated(const Family& base) {
  const size_t last = base.parameters.size();
  Family family = Derived(base, "zero_one_inflated_", "As " + base.name + ", with zeros and ones");
  family.response = ResponseKind::kProportionOrEnds;
  family.parameters[0].description += ", apart from the zeros and ones";
  family.parameters.push_back(Parameter::Probability("zoi", "the probability of 0 or 1"));
  family.parameters.push_back(Parameter::Probability("coi", "that of 1, given 0 or 1"));
  family.log_densities = [last, inside = base.log_densities](const Cases& cases,
                                                             const Terms& terms) {
    inside(cases, terms);
    HWY_DYNAMIC_DISPATCH(MixEnds)(last, cases, terms);
  };
  family.cdf_log_odds = nullptr;
  family.log_constant = [inside = base.log_constant](Row<double> row) {
    return row.y > 0 && row.y < 1 ? inside(row) : 0;
  };
  family.mean = [last, inside = base.mean](Row<double> row, Values at) {
    return std::lerp(inside(row, at), Logistic(at[last + 1]), Logistic(at[last]));
  };
  family.draw = [last, inside = base.draw](Random& random, Row<double> row, Values at) -> double {
    if (random.Uniform() > Logistic(at[last])) return inside(random, row, at);
    return random.Uniform() < Logistic(at[last + 1]);
  };
  return family;
}

}  // namespace hmcd::families
#endif
