#ifndef HMCD_MODELS_REGRESSION_PREDICTOR_H_
#define HMCD_MODELS_REGRESSION_PREDICTOR_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "models/formula/design.h"
#include "models/random.h"
#include "models/regression/regression.h"
#include "models/terms/layout.h"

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
  // each parameter, of `draw_count` values for those that are needed. A new group's effects are
  // drawn from the seed and its name, so all its rows share them.
  Predictor(const Regression& fitted, const formula::Design& rows,
            std::vector<std::span<const double>> draws, size_t draw_count, uint64_t seed);

  // The others are about the row that was last chosen, and give a value for each draw.
  void Choose(size_t row);
  void Means(std::span<double> result) const;
  void NewResponses(Random random, std::span<double> result) const;
  void LogLikelihoods(std::span<double> result) const;  // Needs `rows` to have a response.

 private:
  struct NewLevel {
    size_t level = SIZE_MAX;
    std::vector<double> effects;  // Effect after effect.
  };

  std::span<const double> Effect(size_t g, size_t level, size_t effect);
  void DrawNewLevel(size_t g, size_t level);
  Response ResponseAt(size_t draw) const;

  Family family_;
  Layout layout_;
  const formula::Design& rows_;
  std::vector<std::span<const double>> draws_;
  uint64_t seed_;
  size_t row_ = 0;
  std::vector<double> eta_;
  std::vector<NewLevel> new_levels_;  // The last of each grouping.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PREDICTOR_H_
