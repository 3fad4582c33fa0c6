#ifndef HMCD_MODELS_REGRESSION_PREDICTOR_H_
#define HMCD_MODELS_REGRESSION_PREDICTOR_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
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

// A number that is predicted of each row: a response, or the indicator of one of its categories.
struct Outcome {
  size_t response;
  std::optional<size_t> category;
};
std::vector<Outcome> OutcomesOf(const formula::Design& design);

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
  // These give them for one outcome after another.
  void Means(std::span<double> result) const;
  void NewResponses(Random random, std::span<double> result) const;
  void LogLikelihoods(std::span<double> result) const;  // Needs `rows` to have a response.

 private:
  // Calls `visit(first, cases)` for each block of draws. `cases` has all parameters, and no data.
  void ForEachBlock(absl::FunctionRef<void(size_t, const families::Cases&)> visit) const;
  // These are of the response `r`.
  families::RowData DataOf(size_t r) const;
  families::Cases CasesOf(size_t r, const families::Cases& all) const;
  families::Row<double> RowOf(size_t r) const;
  void Probabilities(size_t r, std::span<double> result) const;
  // All the parameters, until the next call.
  kernels::Values At(size_t draw) const;

  std::unique_ptr<const Layout> layout_;  // The terms refer to it.
  const formula::Design& rows_;
  std::vector<std::unique_ptr<Term>> terms_;
  size_t draw_count_;
  Prediction prediction_;
  std::vector<std::vector<double>> recoded_;  // What `prediction_` has for some parameters.
  // By the Joint's parameter and by draw, on the working scale: of the constants, and in the row.
  std::vector<std::vector<double>> constants_, working_;
  std::vector<formula::RowData<std::vector<double>>> data_;  // The row's, for a block of cases.
  mutable std::vector<double> scratch_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PREDICTOR_H_
