#ifndef HMCD_MODELS_REGRESSION_CHECKS_PRIOR_SUBJECT_H_
#define HMCD_MODELS_REGRESSION_CHECKS_PRIOR_SUBJECT_H_

#include "models/regression/laplace/laplace.h"
#include "models/regression/problem.h"
#include "models/regression/regression.h"

namespace hmcd::regression {

struct Estimate {
  double value;
  double error;
};

// One prior of a regression, and the quantity that it is on.
class Subject {
 public:
  // A slot is a coefficient's index, or a hyperparameter's after those.
  Subject(const Regression& regression, const Problem& problem, size_t slot, size_t parameter);

  size_t slot() const { return slot_; }
  bool is_coefficient() const { return is_coefficient_; }
  bool is_chosen() const { return is_chosen_; }  // By the user.
  bool is_latent() const { return is_latent_; }  // It is on the centred coefficient.

  Estimate In(const Laplace& fit) const;

  // How much lower the log prior is at `value` than at its own estimate in `fit`.
  double Depth(const Laplace& fit, double value) const;

  // In standard errors of `from`, on a scale where the posterior is about normal.
  double Distance(const Estimate& from, double to) const;

  // Whether the prior bears on `fit` enough to be looked into. That of a coefficient does if it has
  // over `max_share` of its precision: several priors can hold one direction between them, so that
  // none seems to move it.
  bool MayMatter(const Laplace& fit, double max_share) const;

 private:
  double LogPrior(double value) const;
  double FreeError(const Estimate& at) const {
    return at.error / bounds_.At(bounds_.Free(at.value)).slope;
  }

  size_t slot_;
  size_t parameter_;
  bool is_coefficient_;
  bool is_chosen_ = false;
  bool is_latent_ = false;
  HyperPrior prior_;
  Bounds bounds_;
};

// Whether a grouping's correlated effects have a slope whose zero is far from the data. Priors on
// them as reported may then hold the mode in a place where they seem not to matter.
bool HasFarOrigin(const Regression& regression, const Problem& problem, size_t g);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_PRIOR_SUBJECT_H_
