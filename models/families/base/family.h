#ifndef HMCD_MODELS_FAMILIES_BASE_FAMILY_H_
#define HMCD_MODELS_FAMILIES_BASE_FAMILY_H_

#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "models/families/base/link.h"
#include "models/formula/formula.h"
#include "models/kernels/loss.h"
#include "models/random.h"

namespace hmcd::families {

using formula::ResponseKind;
using kernels::Values;

class Kernel;

// A family's formulas take each parameter on the scale of its default link, which has no bounds:
// log_sigma, not sigma. That is its *working scale*. One that has no predictor is a constant, which
// is sampled on that scale too; its default link must be log or logm1.
struct Parameter {
  // The residuals' scale, for a family in which mu moves them and this stretches them.
  static Parameter Sigma(std::string description);

  bool HasDefaultLink() const { return link == default_link; }
  double lower() const { return default_link->inverse(-INFINITY).value; }
  // From η, by the link in use; NaN if that gives the parameter a value out of its bounds.
  ValueAndSlope ToWorkingScale(double eta) const;
  double FromWorkingScale(double value) const {
    return HasDefaultLink() ? value : link->apply(default_link->inverse(value).value);
  }

  std::string name;
  std::string description;
  std::vector<std::string> links;  // The default first.

  // The rest is about a constant. Its default prior, in Stan's notation, is on this power of it.
  std::string prior = {};
  double prior_power = 1;
  double start = 1;  // A typical value, less its lower bound.
  // If the data's precision about mu is proportional to a power of it, that power.
  double precision_power = 0;
  // It has the units of mu on its working scale, so its prior and its start are multiples of the
  // response's spread there.
  bool is_scale = false;

  const Link* default_link = &Link::Named(links[0]);
  const Link* link = default_link;
};

// One row's response. For Mean and Draw, `y` means nothing.
template <typename T>
struct Row {
  T y;
  T trials;
};

// The distribution of a response, with the links that are in use.
struct Family {
  // What can stand for many rows, if only mu has a predictor and its link is the default.
  enum class Statistics {
    kNone,
    kSquares,   // Sums of squares on mu's working scale.
    kTrials,    // Sums of responses and trials, over rows with the same predictors.
    kExposure,  // Likewise of responses and of exp(offset).
  };

  bool IsDiscrete() const { return formula::IsDiscrete(response); }
  // With what it needs of a design.
  formula::DesignOptions DesignOptions() const;
  bool HasScale() const { return parameters.size() > 1 && parameters[1].is_scale; }

  std::string name;
  std::string description;
  ResponseKind response;
  std::vector<Parameter> parameters;  // "mu" first, and any scale next.
  Statistics statistics = Statistics::kNone;
  // Its tails are so heavy that the posterior may have a peak for each choice of outliers.
  bool discounts_outliers = false;
  // The link of mu in a call of R's function of this name, if it is not our default.
  std::string link_of_call = {};

  // define-inl.h sets the rest from the family's formulas. `working` has its parameters.
  double (*log_density)(Row<double> row, const Values& working) = nullptr;  // With all constants.
  double (*cdf)(Row<double> row, const Values& working) = nullptr;
  double (*mean)(Row<double> row, const Values& working) = nullptr;
  double (*draw)(Random& random, Row<double> row, const Values& working) = nullptr;
  // The kernel that follows from the log density, for any predictors and links.
  std::unique_ptr<Kernel> (*new_kernel)(const Family& family) = nullptr;
  // Gives a faster one for these rows, or null. Only mu may have a predictor, with its default
  // link. The rows may be the family's statistics, and `observations` counts those that they stand
  // for.
  std::unique_ptr<Kernel> (*new_tuned_kernel)(const kernels::Rows& rows,
                                              double observations) = nullptr;
};

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_FAMILY_H_
