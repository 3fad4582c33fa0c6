#include "models/families/modifiers/ranges.h"

#include <algorithm>

#define HWY_TARGET_INCLUDE "models/families/modifiers/ranges.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

void Between(size_t count, size_t parameters, const Terms& low, const Terms& high) {
  for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
    PutCombined(LogMassBetween(Variable<0>(At(low.values, i)), Variable<1>(At(high.values, i))),
                low, &high, parameters, i);
  }
}

void Subtract(size_t count, size_t parameters, const Terms& terms, const Terms& less) {
  for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
    PutCombined(Variable<0>(At(terms.values, i)) - Variable<1>(At(less.values, i)), terms, &less,
                parameters, i);
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(Between);
HWY_EXPORT(Subtract);

namespace {

// Some of the cases, gathered so that a formula wastes no lanes on the others.
class Chosen {
 public:
  Chosen(const Cases& all, size_t parameters, const auto& is_chosen)  // NOLINT(*-member-init)
      : parameters_(parameters), total_(all.count) {
    size_t count = 0;
    for (size_t i = 0; i < all.count; ++i) {
      places_[count] = i;
      count += is_chosen(i);
    }
    cases = {count, {}, at_, all.varies};
    cases.data.trials = Gather(all.data.trials);
    for (size_t k = 0; k < parameters; ++k) at_[k] = Gather(all.at[k]);
  }

  // It has room for two beyond the trials and the parameters.
  const double* Gather(const double* array) {
    if (array == nullptr || cases.count == total_ || cases.count == 0) return array;
    double* gathered = arrays_[used_++];
    for (size_t i = 0; i < kernels::PaddedRows(cases.count); ++i)
      gathered[i] = array[places_[std::min(i, cases.count - 1)]];
    return gathered;
  }

  void Scatter(const Terms& from, const Terms& to) const {
    for (size_t i = 0; i < cases.count; ++i) {
      to.values[places_[i]] = from.values[i];
      for (size_t k = 0; k < parameters_; ++k) to.slopes[k][places_[i]] = from.slopes[k][i];
    }
  }

  Cases cases;

 private:
  size_t parameters_, total_, used_ = 0;
  size_t places_[kMaxBlockRows];
  const double* at_[kMaxParameters];
  double arrays_[kMaxParameters + 3][kMaxBlockRows];
};

// `beyond` are the log odds where the end is infinite.
void LogOddsAt(const Family& family, const Cases& cases, const double* ends, double beyond,
               const Terms& terms) {
  const size_t parameters = family.parameters.size();
  std::fill_n(terms.values, kernels::PaddedRows(cases.count), beyond);
  for (size_t k = 0; k < parameters; ++k) std::fill_n(terms.slopes[k], cases.count, 0);
  Chosen finite(cases, parameters, [ends](size_t i) { return std::isfinite(ends[i]); });
  finite.cases.data.y = finite.Gather(ends);
  TermArrays odds;
  family.cdf_log_odds(finite.cases, odds);
  finite.Scatter(odds, terms);
}

}  // namespace

void LogMasses(const Family& family, const Cases& cases, const double* low, const double* high,
               const Terms& terms) {
  // Rows that are alike often lie together, and then only the first of them is worked out.
  const size_t parameters = family.parameters.size();
  bool is_new[kMaxBlockRows] = {true};
  const auto mark = [&](const double* array) {
    for (size_t i = 1; array != nullptr && i < cases.count; ++i)
      is_new[i] |= array[i] != array[i - 1];
  };
  for (const double* array : {low, high, cases.data.trials}) mark(array);
  for (size_t k = 0; k < parameters; ++k) mark(cases.varies[k] ? cases.at[k] : nullptr);
  Chosen firsts(cases, parameters, [&is_new](size_t i) { return is_new[i]; });

  TermArrays upper;
  LogOddsAt(family, firsts.cases, firsts.Gather(low), -kCertain, terms);
  LogOddsAt(family, firsts.cases, firsts.Gather(high), kCertain, upper);
  HWY_DYNAMIC_DISPATCH(Between)(firsts.cases.count, parameters, terms, upper);
  for (size_t i = cases.count, first = firsts.cases.count; first < i; first -= is_new[--i]) {
    terms.values[i - 1] = terms.values[first - 1];
    for (size_t k = 0; k < parameters; ++k) terms.slopes[k][i - 1] = terms.slopes[k][first - 1];
  }
}

void LogDensitiesInRanges(const Family& family, const Cases& cases, const Terms& terms) {
  const size_t parameters = family.parameters.size();
  const RowData& data = cases.data;
  family.log_densities(cases, terms);
  TermArrays masses;
  if (data.low != nullptr) {
    Chosen censored(cases, parameters, [&](size_t i) { return !std::isnan(data.low[i]); });
    const double* low = censored.Gather(data.low);
    LogMasses(family, censored.cases, low, censored.Gather(data.high), masses);
    censored.Scatter(masses, terms);
  }
  if (data.lower != nullptr) {
    LogMasses(family, cases, data.lower, data.upper, masses);
    HWY_DYNAMIC_DISPATCH(Subtract)(cases.count, parameters, terms, masses);
  }
}

}  // namespace hmcd::families
#endif
