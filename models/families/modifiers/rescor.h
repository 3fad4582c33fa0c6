#ifndef HMCD_MODELS_FAMILIES_MODIFIERS_RESCOR_H_
#define HMCD_MODELS_FAMILIES_MODIFIERS_RESCOR_H_

#include <span>

#include "models/families/base/family.h"

namespace hmcd::families {

// Responses whose residuals are a multivariate normal or t. Each has `stride` parameters, of which
// the first two are mu and sigma. After all those come any nu, and the canonical partial
// correlations (Lewandowski, Kurowicka & Joe 2009), row by row.
struct CorrelatedResiduals {
  static constexpr size_t kMaxResponses = 12;

  // With their constant. `cases` has all the parameters, and `data` are by response.
  void LogDensities(std::span<const RowData> data, const Cases& cases, const Terms& terms) const;
  void Draw(Random& random, Values working, std::span<double> result) const;

  bool has_nu() const { return stride > 2; }
  size_t first_correlation() const { return responses * stride + has_nu(); }

  size_t responses;
  size_t stride;
};

// Between partial correlations and plain ones, in that order. The second gives NaN if no
// correlation matrix has them.
void ToCorrelations(std::span<double> values);
void ToPartialCorrelations(std::span<double> values);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_MODIFIERS_RESCOR_H_
