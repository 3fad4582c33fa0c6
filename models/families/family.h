#ifndef HMCD_MODELS_FAMILIES_FAMILY_H_
#define HMCD_MODELS_FAMILIES_FAMILY_H_

#include <array>
#include <span>

#include "models/random.h"

namespace hmcd::regression {

enum class Family { kGaussian, kStudent, kBinomial, kPoisson, kNegativeBinomial };

// A parameter of a family besides its mean. It is sampled as log(value − lower).
struct DispersionParameter {
  const char* name;
  double lower;
};
std::span<const DispersionParameter> DispersionParameters(Family family);

// Their values: sigma; sigma and nu; shape; or none.
using Dispersion = std::array<double, 2>;

// Whether the link is the identity, and sigma the first dispersion parameter.
inline bool HasSigma(Family family) {
  return family == Family::kGaussian || family == Family::kStudent;
}

// The distribution of one row's response.
struct Response {
  double Mean() const;
  // With every constant.
  double LogProbability(double y) const;
  // How sharply the log probability bends in η; never negative. For Student's t it is the expected
  // value, times a weight that discounts outliers and is 1 at a residual of sigma.
  double Curvature(double y) const;
  double Draw(Random& random) const;

  Family family;
  double eta;
  double trials;
  Dispersion dispersion;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_FAMILIES_FAMILY_H_
