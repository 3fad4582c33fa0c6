#ifndef HMCD_MODELS_FORMULA_PREDICTOR_H_
#define HMCD_MODELS_FORMULA_PREDICTOR_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/factor.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// A variable of a term, evaluated: either a factor or some columns of numbers.
struct Predictor {
  std::string name;
  std::optional<Factor> factor{};              // With exactly the levels of the fit.
  std::vector<std::vector<double>> columns{};  // Several only for poly() and splines.
  Contrasts contrasts = Contrasts::kTreatment;
};

absl::StatusOr<Predictor> EvaluatePredictor(const Node& variable, Frame& frame);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_PREDICTOR_H_
