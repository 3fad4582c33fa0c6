// Turns a struct of formulas into a Family. A family's file defines HWY_TARGET_INCLUDE as its own
// path, and includes this; Highway then compiles the file once for each vector target. The struct
// has these static functions, where `...` are the parameters on their working scales:
//
//   Family Describe()
//   auto LogDensity(auto row, auto ...)   for doubles, Packs and Jets
//   double LogConstant(Row<double>)       optional: the part of the log density with no parameter
//   auto Cdf(auto row, auto ...)
//   auto Mean(auto row, auto ...)
//   double Draw(Random&, auto row, auto ...)
//   using Tuned = ...                     optional: a TunedKernel, made of (rows, observations)
//
// HMCD_DEFINE_FAMILY(Name) comes last. docs/architecture.md has an example.

#include <memory>
#include <numbers>
#include <utility>

#include "hwy/foreach_target.h"
#include "models/families/base/kernel.h"
#include "models/families/base/special.h"
#if defined(HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
#undef HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
#else
#define HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
#endif

#include "hwy/highway.h"
#include "models/kernels/jet-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

using namespace kernels::HWY_NAMESPACE;  // NOLINT(google-build-using-namespace)
using kernels::PaddedRows;
using kernels::Rows;

inline constexpr double kLogRootTwoPi = 0.9189385332046727418;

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
class TemplateKernel;

template <typename Formulas, size_t... k>
class TemplateKernel<Formulas, std::index_sequence<k...>> final : public LinkedKernel {
 public:
  using LinkedKernel::LinkedKernel;

  static std::unique_ptr<Kernel> New(const Family& family) {
    return std::make_unique<TemplateKernel>(family);
  }

  // The record, with all but the kernels.
  static Family Describe() {
    Family family = Formulas::Describe();
    family.log_density = [](Row<double> row, const Values& at) -> double {
      const double value = Formulas::LogDensity(row, at[k]...);
      if constexpr (requires { Formulas::LogConstant(row); })
        return value + Formulas::LogConstant(row);
      return value;
    };
    family.cdf = [](Row<double> row, const Values& at) { return Formulas::Cdf(row, at[k]...); };
    family.mean = [](Row<double> row, const Values& at) { return Formulas::Mean(row, at[k]...); };
    family.draw = [](Random& random, Row<double> row, const Values& at) {
      return Formulas::Draw(random, row, at[k]...);
    };
    return family;
  }

 private:
  // What depends only on the constants is the same in each turn, and the compiler lifts it out.
  void AddForMu(const Block& block, const Values& constants, Tally& tally) const override {
    AddTerms</*kAllVary=*/false>(block, constants, tally);
  }
  void AddForAll(const Block& block, Tally& tally) const override {
    if constexpr (sizeof...(k) > 1) AddTerms</*kAllVary=*/true>(block, {}, tally);
  }

  template <bool kAllVary>
  static HWY_INLINE void AddTerms(const Block block, const Values constants, Tally& tally) {
    Vec terms = hn::Load(kTag, tally.terms);
    Vec extras[] = {hn::Load(kTag, tally.extras[k])...};
    size_t i = 0;
    for (; i < block.rows; i += hn::Lanes(kTag)) {
      const auto term = Formulas::LogDensity(
          RowAt(block, i), Jet<Pack, 1 << k>{{kAllVary || k == 0 ? hn::Load(kTag, block.eta[k] + i)
                                                                 : All(constants[k])},
                                             {{All(1)}}}...);
      const auto is_row = hn::FirstN(kTag, block.rows - i);
      terms = hn::Add(terms, hn::IfThenElseZero(is_row, term.value.lanes));
      const Vec slopes[] = {hn::IfThenElseZero(is_row, term.slopes[k].lanes)...};
      ((kAllVary || k == 0 ? hn::Store(slopes[k], kTag, block.eta[k] + i)
                           : void(extras[k] = hn::Add(extras[k], slopes[k]))),
       ...);
    }
    hn::Store(terms, kTag, tally.terms);
    (hn::Store(extras[k], kTag, tally.extras[k]), ...);
  }

  // Where the log density bends upwards, that counts as a bend too, which keeps Newton's steps
  // short.
  void BendAll(const Block& block) const override {
    for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
      const Pack at[] = {{hn::Load(kTag, block.eta[k] + i)}...};
      const Row<Pack> row = RowAt(block, i);
      (hn::Store(hn::Abs(SecondDerivative<k>(row, at).lanes), kTag, block.eta[k] + i), ...);
    }
  }

  template <size_t kChosen>
  static HWY_INLINE Pack SecondDerivative(Row<Pack> row, const Pack* at) {
    return Formulas::LogDensity(row, TwiceIf<k == kChosen>(at[k])...).slopes[0].slopes[0];
  }

  template <bool kVaries>
  static HWY_INLINE auto TwiceIf(Pack x) {
    const Pack zero{All(0)}, one{All(1)};
    if constexpr (kVaries) {
      return Jet<Jet<Pack, 1>, 1>{{x, {one}}, {{one, {zero}}}};
    } else {
      return x;
    }
  }

  static HWY_INLINE Row<Pack> RowAt(const Block& block, size_t i) {
    return {{hn::Load(kTag, block.response + i)},
            {block.trials == nullptr ? All(1) : hn::Load(kTag, block.trials + i)}};
  }
};

template <typename Formulas>
std::unique_ptr<Kernel> NewTunedKernel(const Rows& rows, double observations) {
  if constexpr (requires { typename Formulas::Tuned; })
    return std::make_unique<typename Formulas::Tuned>(rows, observations);
  return nullptr;
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

// NOLINTBEGIN(bugprone-macro-parentheses)
#undef HMCD_DEFINE_FAMILY
#define HMCD_DEFINE_KERNELS(Name)                                                            \
  namespace hmcd::families::HWY_NAMESPACE {                                                  \
  auto NewKernelOf##Name(const Family& family) { return TemplateKernel<Name>::New(family); } \
  auto NewTunedKernelOf##Name(const Rows& rows, double count) {                              \
    return NewTunedKernel<Name>(rows, count);                                                \
  }                                                                                          \
  }
#if HWY_ONCE
#define HMCD_DEFINE_FAMILY(Name)                                                    \
  HMCD_DEFINE_KERNELS(Name)                                                         \
  namespace hmcd::families {                                                        \
  HWY_EXPORT(NewKernelOf##Name);                                                    \
  HWY_EXPORT(NewTunedKernelOf##Name);                                               \
  Family Name() {                                                                   \
    Family family = HWY_NAMESPACE::TemplateKernel<HWY_NAMESPACE::Name>::Describe(); \
    family.new_kernel = [](const Family& linked) {                                  \
      return HWY_DYNAMIC_DISPATCH(NewKernelOf##Name)(linked);                       \
    };                                                                              \
    family.new_tuned_kernel = [](const kernels::Rows& rows, double count) {         \
      return HWY_DYNAMIC_DISPATCH(NewTunedKernelOf##Name)(rows, count);             \
    };                                                                              \
    return family;                                                                  \
  }                                                                                 \
  }
#else
#define HMCD_DEFINE_FAMILY HMCD_DEFINE_KERNELS
#endif
// NOLINTEND(bugprone-macro-parentheses)

#endif  // HMCD_MODELS_FAMILIES_BASE_DEFINE_INL_H_
