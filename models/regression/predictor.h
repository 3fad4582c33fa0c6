#ifndef HMCD_MODELS_REGRESSION_PREDICTOR_H_
#define HMCD_MODELS_REGRESSION_PREDICTOR_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "models/formula/design.h"
#include "models/random.h"
#include "models/regression/regression.h"
#include "models/terms/term.h"

namespace hmcd::regression {

// The parameters, ascending, that a Predictor reads for `rows`.
std::vector<size_t> ParametersToPredict(const Regression& fitted, const formula::Design& rows);

// An error if `rows` have a new group whose effects can't be drawn accurately.
absl::Status CheckNewGroups(const Regression& fitted, const formula::Design& rows);

// Takes one row after another through all the draws of a fit, so that rows × draws are never held.
// It refers to its arguments. Not thread-safe.
class Predictor {
 public:
  // `rows` has the columns of the fitted design, and perhaps more levels. `draws` has an entry for
  // each parameter, of `draw_count` values for those that are needed.
  Predictor(const Regression& fitted, const formula::Design& rows,
            std::vector<std::span<const double>> draws, size_t draw_count, uint64_t seed);

  // The others are about the row that was last chosen, and give a value for each draw.
  void Choose(size_t row);
  void Means(std::span<double> result) const;
  void NewResponses(Random random, std::span<double> result) const;
  void LogLikelihoods(std::span<double> result) const;  // Needs `rows` to have a response.

 private:
  std::unique_ptr<const Layout> layout_;  // The terms refer to it.
  const formula::Design& rows_;
  std::vector<std::unique_ptr<Term>> terms_;
  Prediction prediction_;
  families::Row<double> row_ = {};
  std::vector<kernels::Values> working_;  // By draw, the family's parameters.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PREDICTOR_H_
