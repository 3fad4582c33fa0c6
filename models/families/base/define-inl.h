// Turns a struct of formulas into a Family. A family's file defines HWY_TARGET_INCLUDE as its own
// path, and includes this. The struct has these static functions, where `...` are the parameters on
// their working scales:
//
//   Family Describe()
//   auto LogDensity(auto row, auto ...)   for Jets
//   double LogConstant(Row<double>)       optional: the part of the log density with no parameter
//   auto CdfLogOdds(auto row, auto ...)   for Jets; optional among trials, where it can be summed
//   double Mean(Row<double>, double ...)
//   double Draw(Random&, Row<double>, double ...)
//   using Tuned = ...                     optional: a TunedKernel, made of (rows, observations)
//
// HMCD_DEFINE_FAMILY(Name) comes last. docs/architecture.md has an example.

#include <memory>
#include <numbers>
#include <utility>

#include "models/families/base/kernel.h"
#include "models/families/base/numbers-inl.h"
#include "models/families/base/special.h"

#if defined(HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
#undef HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
#else
#define HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
#endif

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

using kernels::PaddedRows;
using kernels::Rows;

// How many parameters the formulas take.
template <typename Formulas, typename... Parameters>
constexpr size_t CountParameters() {
  if constexpr (requires(Parameters... working) { Formulas::Mean(Row<double>{}, working...); }) {
    return sizeof...(Parameters);
  } else {
    return CountParameters<Formulas, double, Parameters...>();
  }
}

template <typename Formulas, typename = std::make_index_sequence<CountParameters<Formulas>()>>
struct Definition;

template <typename Formulas, size_t... k>
struct Definition<Formulas, std::index_sequence<k...>> {
  // The record, without what has a version for each target.
  static Family Describe() {
    Family family = Formulas::Describe();
    if constexpr (requires { Formulas::LogConstant; }) family.log_constant = Formulas::LogConstant;
    family.sums_cdf =
        !requires(Row<Pack> row, Pack x) { Formulas::CdfLogOdds(row, Variable<k>(x)...); };
    family.mean = [](Row<double> row, Values at) { return Formulas::Mean(row, at[k]...); };
    family.draw = [](Random& random, Row<double> row, Values at) {
      return Formulas::Draw(random, row, at[k]...);
    };
    return family;
  }

  static void LogDensities(const Cases& cases, const Terms& terms) {
    if constexpr (sizeof...(k) > 1) {
      if (((k > 0 && cases.varies[k]) || ...)) return Evaluate<true>(cases, terms);
    }
    Evaluate<false>(cases, terms);
  }

  static void CdfLogOdds(const Cases& cases, const Terms& terms) {
    for (size_t i = 0; i < cases.count; i += hn::Lanes(kTag))
      PutTerm(LogOddsAt(RowAt(cases.data, i), Variable<k>(At(cases.at[k], i))...), terms, i);
  }

  static std::unique_ptr<Kernel> NewTunedKernel(const Rows& rows, double observations) {
    if constexpr (requires { typename Formulas::Tuned; })
      return std::make_unique<typename Formulas::Tuned>(rows, observations);
    return nullptr;
  }

 private:
  // What depends only on constants is the same in each turn, and the compiler lifts it out.
  template <bool kAllVary>
  static HWY_INLINE void Evaluate(const Cases cases, const Terms terms) {
    const Pack constants[] = {{All(cases.at[k][0])}...};
    for (size_t i = 0; i < cases.count; i += hn::Lanes(kTag)) {
      PutTerm(Formulas::LogDensity(
                  RowAt(cases.data, i),
                  Variable<k>(kAllVary || k == 0 ? At(cases.at[k], i) : constants[k])...),
              terms, i);
    }
  }

  static HWY_INLINE auto LogOddsAt(Row<Pack> row, auto... at) {
    if constexpr (requires { Formulas::CdfLogOdds(row, at...); }) {
      return Formulas::CdfLogOdds(row, at...);
    } else {
      auto below = Widened<(1U << sizeof...(k)) - 1>(-kCertain), above = below;
      Pack log_choices{All(0)};
      for (Pack y{All(0)}; Any(y < row.trials + 1); y = y + 1) {
        const auto term = Formulas::LogDensity(Row<Pack>{y, row.trials}, at...) + log_choices;
        const Mask is_above = y > row.y;
        const auto sum = LogAddExp(Select(is_above, above, below), term);
        below = Select(is_above, below, sum);
        above = Select(hn::And(is_above, y < row.trials + 1), sum, above);
        log_choices = log_choices + Log((row.trials - y) / (y + 1));
      }
      return below - above;
    }
  }

  static HWY_INLINE Row<Pack> RowAt(const RowData& data, size_t i) {
    return {At(data.y, i), data.trials == nullptr ? Pack{All(1)} : At(data.trials, i)};
  }

  static HWY_INLINE void PutTerm(const auto& term, const Terms& terms, size_t i) {
    Put(term.value, terms.values, i);
    (Put(term.slopes[k], terms.slopes[k], i), ...);
  }
};

// log(n! / (y!·(n − y)!)).
inline double LogChoices(Row<double> row) {
  if (row.y == 0 || row.y == row.trials) return 0;
  return LogGamma(row.trials + 1) - LogGamma(row.y + 1) - LogGamma(row.trials - row.y + 1);
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

// NOLINTBEGIN(bugprone-macro-parentheses)
#undef HMCD_DEFINE_FAMILY
#define HMCD_DEFINE_VERSIONS(Name)                                                                \
  namespace hmcd::families::HWY_NAMESPACE {                                                       \
  void LogDensitiesOf##Name(const Cases& c, const Terms& t) {                                     \
    Definition<Name>::LogDensities(c, t);                                                         \
  }                                                                                               \
  void CdfLogOddsOf##Name(const Cases& c, const Terms& t) { Definition<Name>::CdfLogOdds(c, t); } \
  auto NewKernelOf##Name(const Rows& rows, double n) {                                            \
    return Definition<Name>::NewTunedKernel(rows, n);                                             \
  }                                                                                               \
  }
#if HWY_ONCE
#define HMCD_DEFINE_FAMILY(Name)                                                \
  HMCD_DEFINE_VERSIONS(Name)                                                    \
  namespace hmcd::families {                                                    \
  HWY_EXPORT(LogDensitiesOf##Name);                                             \
  HWY_EXPORT(CdfLogOddsOf##Name);                                               \
  HWY_EXPORT(NewKernelOf##Name);                                                \
  Family Name() {                                                               \
    Family family = HWY_NAMESPACE::Definition<HWY_NAMESPACE::Name>::Describe(); \
    family.log_densities = [](const Cases& c, const Terms& t) {                 \
      HWY_DYNAMIC_DISPATCH(LogDensitiesOf##Name)(c, t);                         \
    };                                                                          \
    family.cdf_log_odds = [](const Cases& c, const Terms& t) {                  \
      HWY_DYNAMIC_DISPATCH(CdfLogOddsOf##Name)(c, t);                           \
    };                                                                          \
    family.new_tuned_kernel = [](const kernels::Rows& rows, double n) {         \
      return HWY_DYNAMIC_DISPATCH(NewKernelOf##Name)(rows, n);                  \
    };                                                                          \
    return family;                                                              \
  }                                                                             \
  }
#else
#define HMCD_DEFINE_FAMILY HMCD_DEFINE_VERSIONS
#endif
// NOLINTEND(bugprone-macro-parentheses)

#endif  // HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
