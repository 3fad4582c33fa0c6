#ifndef HMCD_MODELS_PRIORS_PRIOR_H_
#define HMCD_MODELS_PRIORS_PRIOR_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/value_and_slope.h"

namespace hmcd::regression {

// One prior distribution. On a parameter with a lower bound it is truncated there.
struct Prior {
  enum class Kind { kFlat, kNormal, kStudent, kLaplace, kGamma, kInverseGamma, kLkj };

  static Prior Normal(double location, double scale) { return {Kind::kNormal, 0, location, scale}; }
  static Prior Student(double nu, double location, double scale) {
    return {Kind::kStudent, nu, location, scale};
  }
  static Prior Gamma(double shape, double rate) { return {Kind::kGamma, shape, 0, 1 / rate}; }
  static Prior Exponential(double rate) { return Gamma(1, rate); }
  static Prior InverseGamma(double shape, double scale) {
    return {Kind::kInverseGamma, shape, 0, scale};
  }
  static Prior Lkj(double eta) { return {Kind::kLkj, eta, 0, 1}; }

  // Reads Stan's notation, such as "student_t(3, 0, 2.5)".
  static absl::StatusOr<Prior> Parse(absl::string_view text);
  std::string ToString() const;

  // That of a positive multiple.
  Prior Times(double factor) const {
    return kind == Kind::kGamma ? Gamma(shape, 1 / scale / factor)
                                : Prior{kind, shape, factor * location, factor * scale};
  }

  bool IsPositive() const { return kind == Kind::kGamma || kind == Kind::kInverseGamma; }

  // Up to a constant; −∞ outside the support. Not for kLkj.
  ValueAndSlope LogDensity(double x) const;

  // A stand-in for Newton's method and the Laplace approximation, which need a smooth peak inside
  // the support: a Laplace prior's cusp is rounded off, and a positive prior is that of log x.
  ValueAndSlope SmoothLogDensity(double x) const;
  // Close to that function's downward bend, and never negative.
  double Curvature(double x) const;

  Kind kind = Kind::kFlat;
  double shape = 0;  // Or degrees of freedom, or LKJ's η.
  double location = 0;
  double scale = 1;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_PRIOR_H_
