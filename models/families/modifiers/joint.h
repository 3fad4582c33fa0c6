#ifndef HMCD_MODELS_FAMILIES_MODIFIERS_JOINT_H_
#define HMCD_MODELS_FAMILIES_MODIFIERS_JOINT_H_

#include <optional>
#include <span>
#include <vector>

#include "models/families/base/family.h"
#include "models/families/modifiers/rescor.h"

namespace hmcd::families {

// The distribution of all that a row says: a family for each response, with the design's
// modifiers. Immutable.
struct Joint {
  struct Part {
    Family family;  // Adapted to its response.
    size_t first;   // Among all the parameters.
  };

  // There is one family for each response, or one for all.
  Joint(const formula::Design& design, std::span<const Family> families);

  // Sets the sum of the responses' log densities, each less its Family::log_constant, and times its
  // weight. `data` are by response. The slopes in a fixed parameter may be left unset.
  void LogDensities(std::span<const RowData> data, size_t count, const double* const* at,
                    const bool* varies, const Terms& terms) const;

  std::vector<Part> parts;
  std::vector<Parameter> parameters;  // Under the names that they have in the model.
  std::optional<CorrelatedResiduals> correlated;
};

// Turns log sigma into the logarithm of √(sigma² + se²), and multiplies `slopes` by its slopes.
void AddStandardErrors(const double* se, size_t count, double* log_sigma, double* slopes);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_MODIFIERS_JOINT_H_
