#include "models/families/modifiers/rescor.h"

#include <array>
#include <cmath>
#include <numbers>

#define HWY_TARGET_INCLUDE "models/families/modifiers/rescor.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

// A standardised residual is whitened by one step for each earlier response: with ρ = tanh t,
// x ← x·cosh t − w·sinh t, where w is that response's result. The slopes retrace those steps.
void CorrelatedLogDensities(const CorrelatedResiduals& model, std::span<const RowData> data,
                            const Cases& cases, const Terms& terms) {
  constexpr size_t kMax = CorrelatedResiduals::kMaxResponses, kMaxPairs = kMax * (kMax - 1) / 2;
  const auto [responses, stride] = model;
  const auto size = static_cast<double>(responses);
  const size_t first = model.first_correlation();
  const double* const* at = cases.at;
  Pack units[kMax], residuals[kMax], white[kMax], pulls[kMax];
  Pack coshes[kMaxPairs], sinhs[kMaxPairs], tanhs[kMaxPairs], before[kMaxPairs], constant{All(0)};
  for (size_t i = 0; i < cases.count; i += hn::Lanes(kTag)) {
    if (i == 0 || cases.varies[first]) {
      Pack stretch{All(1)};
      for (size_t pair = 0; pair < responses * (responses - 1) / 2; ++pair) {
        const Pack growth = Exp(0.5 * At(at[first + pair], i)), decay = 1 / growth;
        coshes[pair] = 0.5 * (growth + decay);
        sinhs[pair] = 0.5 * (growth - decay);
        tanhs[pair] = sinhs[pair] / coshes[pair];
        stretch = stretch * coshes[pair];
      }
      constant = Log(stretch) - size * kLogRootTwoPi;
    }

    Pack squares{All(0)}, value = constant;
    size_t pair = 0;
    for (size_t r = 0; r < responses; ++r) {
      const Pack log_sigma = At(at[r * stride + 1], i);
      if (i == 0 || cases.varies[r * stride + 1]) units[r] = Exp(-log_sigma);
      white[r] = residuals[r] = (At(data[r].y, i) - At(at[r * stride], i)) * units[r];
      for (size_t j = 0; j < r; ++j, ++pair) {
        before[pair] = white[r];
        white[r] = white[r] * coshes[pair] - white[j] * sinhs[pair];
      }
      squares = squares + Square(white[r]);
      value = value - log_sigma;
    }

    Jet<3> fit = Widened<3>(-0.5 * Variable<0>(squares));
    if (model.has_nu()) {
      const auto nu = 1 + Exp(Variable<1>(At(at[first - 1], i)));
      fit = LogRising(0.5 * nu, 0.5 * size) - 0.5 * (nu + size) * Log1p(Variable<0>(squares) / nu);
      Put(fit.slopes[1], terms.slopes[first - 1], i);
    }
    Put(value + fit.value, terms.values, i);

    for (size_t r = 0; r < responses; ++r) pulls[r] = 2 * fit.slopes[0] * white[r];
    for (size_t r = responses; r-- > 0;) {
      for (size_t j = r; j-- > 0;) {
        --pair;
        const Pack in_t = pulls[r] * (before[pair] * sinhs[pair] - white[j] * coshes[pair]);
        Put(0.5 * (in_t + tanhs[pair]), terms.slopes[first + pair], i);
        pulls[j] = pulls[j] - pulls[r] * sinhs[pair];
        pulls[r] = pulls[r] * coshes[pair];
      }
      Put(-(pulls[r] * units[r]), terms.slopes[r * stride], i);
      Put(-(pulls[r] * residuals[r]) - 1, terms.slopes[r * stride + 1], i);
    }
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(CorrelatedLogDensities);

void CorrelatedResiduals::LogDensities(std::span<const RowData> data, const Cases& cases,
                                       const Terms& terms) const {
  HWY_DYNAMIC_DISPATCH(CorrelatedLogDensities)(*this, data, cases, terms);
}

void CorrelatedResiduals::Draw(Random& random, Values working, std::span<double> result) const {
  const double nu = 1 + std::exp(working[first_correlation() - 1]);
  const double stretch = has_nu() ? std::sqrt(nu / 2 / random.Gamma(nu / 2)) : 1;
  std::array<double, kMaxResponses> white = {};
  for (size_t r = 0; r < responses; ++r) {
    double x = white[r] = random.Normal();
    for (size_t j = r; j-- > 0;) {
      const double t = working[first_correlation() + r * (r - 1) / 2 + j] / 2;
      x = x / std::cosh(t) + white[j] * std::tanh(t);
    }
    result[r] = working[r * stride] + std::exp(working[r * stride + 1]) * stretch * x;
  }
}

namespace {

// Goes through the rows of the Cholesky factor, each of length 1.
void Convert(std::span<double> values, bool to_partial) {
  constexpr size_t kMax = CorrelatedResiduals::kMaxResponses;
  double factor[kMax][kMax] = {{1}};
  for (size_t r = 1, pair = 0; pair < values.size(); ++r) {
    double rest = 1;
    for (size_t j = 0; j < r; ++j, ++pair) {
      double explained = 0;
      for (size_t m = 0; m < j; ++m) explained += factor[r][m] * factor[j][m];
      const double partial =
          to_partial ? (values[pair] - explained) / (rest * factor[j][j]) : values[pair];
      factor[r][j] = partial * rest;
      values[pair] = to_partial ? partial : explained + factor[r][j] * factor[j][j];
      rest *= std::sqrt((1 - partial) * (1 + partial));
    }
    factor[r][r] = rest;
  }
}

}  // namespace

void ToCorrelations(std::span<double> values) { Convert(values, /*to_partial=*/false); }
void ToPartialCorrelations(std::span<double> values) { Convert(values, /*to_partial=*/true); }

}  // namespace hmcd::families
#endif
