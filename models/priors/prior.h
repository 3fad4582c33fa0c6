#ifndef HMCD_MODELS_PRIORS_PRIOR_H_
#define HMCD_MODELS_PRIORS_PRIOR_H_

#include <limits>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/bounds.h"
#include "models/value_and_slope.h"

namespace hmcd::regression {

// The arguments of brms's regularised horseshoe (Piironen & Vehtari 2017).
struct Horseshoe {
  double df = 1, scale_global = 1, df_global = 1, scale_slab = 2, df_slab = 4;
  double par_ratio = 0;  // If above 0, `scale_global` is this over the root of the number of rows.
  double autoscale = 1;  // Unless 0, the global scale is in units of any constant sigma.
};

// One prior distribution. On a parameter with bounds it is truncated there.
struct Prior {
  enum class Kind {
    kFlat,
    kNormal,
    kStudent,
    kLaplace,
    kLogistic,
    kLkj,
    kConstant,
    kHorseshoe,
    // Those of positive numbers.
    kGamma,
    kInverseGamma,
    kLognormal,
    kWeibull,
    kBeta
  };

  static Prior Normal(double location, double scale) { return {Kind::kNormal, 0, location, scale}; }
  static Prior Student(double nu, double location, double scale) {
    return {Kind::kStudent, nu, location, scale};
  }
  static Prior Gamma(double shape, double rate) { return {Kind::kGamma, shape, 0, 1 / rate}; }
  static Prior InverseGamma(double shape, double scale) {
    return {Kind::kInverseGamma, shape, 0, scale};
  }
  static Prior Lkj(double eta) { return {Kind::kLkj, eta, 0, 1}; }

  // Reads Stan's notation, such as "student_t(3, 0, 2.5)" or "normal(0, 1, lb = 0)".
  static absl::StatusOr<Prior> Parse(absl::string_view text);
  std::string ToString() const;

  // That of a positive multiple, for one with a scale and no bounds of its own.
  Prior Times(double factor) const {
    return kind == Kind::kGamma ? Gamma(shape, 1 / scale / factor)
                                : Prior{kind, shape, factor * location, factor * scale};
  }

  // Where it has any density.
  Bounds support() const {
    return kind < Kind::kGamma ? bounds : bounds.Within({0, kind == Kind::kBeta ? 1 : INFINITY});
  }
  bool IsBounded() const { return support() != Bounds{}; }

  // Up to a constant; −∞ outside the support. That of kLkj is of a matrix of two rows.
  ValueAndSlope LogDensity(double x) const;

  // A stand-in for Newton's method and the Laplace approximation, which need a smooth peak inside
  // the support: a Laplace prior's cusp is rounded off, and a bounded prior is that of
  // Bounds::Free(x).
  ValueAndSlope SmoothLogDensity(double x) const;
  // Close to that function's downward bend, and never negative.
  double Curvature(double x) const;

  Kind kind = Kind::kFlat;
  double shape = 0;  // Or degrees of freedom, or LKJ's η. A beta's second is `location`.
  double location = 0;
  double scale = 1;
  Bounds bounds = {};
  Horseshoe horseshoe = {};
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_PRIOR_H_
