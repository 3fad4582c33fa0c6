#ifndef HMCD_MODELS_FAMILIES_BASE_FAMILY_H_
#define HMCD_MODELS_FAMILIES_BASE_FAMILY_H_

#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "models/bounds.h"
#include "models/families/base/cases.h"
#include "models/families/base/link.h"
#include "models/formula/formula.h"
#include "models/kernels/loss.h"
#include "models/random.h"

namespace hmcd::families {

using formula::ResponseKind;
using kernels::Values;

class Kernel;

// A family's formulas take each parameter on the scale of its default link, which has no bounds:
// log_sigma, not sigma. That is its *working scale*. One that has no predictor is a constant.
struct Parameter {
  enum class Role {
    kMean,  // It always has a predictor.
    kOther,
    // These are always constant, and are reported in another form.
    kGap,  // Between a threshold and the one before.
    kPartialCorrelation,
  };

  // The residuals' scale, for a family in which mu moves them and this stretches them.
  static Parameter Sigma(std::string description);
  static Parameter Probability(std::string name, std::string description);

  bool HasDefaultLink() const { return link == default_link; }
  // Those of the default link.
  Bounds bounds() const { return default_link->range; }
  // From η, by the link in use; NaN if that gives the parameter a value out of its bounds.
  ValueAndSlope ToWorkingScale(double eta) const;
  double FromWorkingScale(double value) const {
    return HasDefaultLink() ? value : link->apply(default_link->inverse(value).value);
  }
  // On the working scale. `spread` is the response's, on that of mu.
  double Start(double spread) const {
    return default_link->apply(is_scale ? start * spread : start);
  }

  std::string name;
  std::string description;
  std::vector<std::string> links;  // The default first.

  // The rest is about a constant. Its default prior, in Stan's notation, is on this power of it.
  std::string prior = {};
  double prior_power = 1;
  // That of brms, where it isn't a Student-t of the response's scale; and that of an intercept,
  // where it isn't student_t(3, 0, 2.5).
  std::string brms_prior = {};
  std::string brms_intercept_prior = {};
  double start = 1;  // A typical value.
  // If the data's precision about mu is proportional to a power of it, that power.
  double precision_power = 0;
  // It has the units of mu on its working scale, so its prior and its start are multiples of the
  // response's spread there.
  bool is_scale = false;
  double upper = INFINITY;           // A bound that the data set.
  std::optional<double> fixed = {};  // It isn't sampled.

  Role role = name == "mu" ? Role::kMean : Role::kOther;
  size_t response = 0;  // Among those of a model.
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
  bool HasScale() const { return parameters.size() > 1 && parameters[1].is_scale; }
  formula::FamilyOptions Options() const;
  // The formulas at one point. The first has all its constants.
  double LogDensity(Row<double> row, Values working) const;
  double CdfLogOdds(Row<double> row, Values working) const;

  std::string name;
  std::string description;
  ResponseKind response;
  std::vector<Parameter> parameters;  // "mu" first, and any scale next.
  Statistics statistics = Statistics::kNone;
  // Its tails are so heavy that the posterior may have a peak for each choice of outliers.
  bool discounts_outliers = false;
  // The link of mu in a call of R's function of this name, if it is not our default.
  std::string link_of_call = {};
  bool takes_se = false;
  // Several such responses may have correlated residuals, by a multivariate normal; or by a t, if a
  // third parameter gives its degrees of freedom.
  bool takes_rescor = false;
  // Sets what depends on the data, such as the parameters that its categories need.
  void (*adapt)(const formula::Response& data, Family& family) = nullptr;

  // define-inl.h sets the rest from the family's formulas. One of categories has only the first.
  Formula log_densities = {};  // Less the constant.
  Formula cdf_log_odds = {};   // At a y that the support goes on beyond.
  bool sums_cdf = false;       // It has no formula, and takes a term for each trial.
  std::function<double(Row<double> row)> log_constant = [](Row<double>) { return 0.0; };
  std::function<double(Row<double> row, Values working)> mean = {};
  std::function<double(Random& random, Row<double> row, Values working)> draw = {};
  // Gives a faster kernel than the one that follows from the log density, or null. Only mu may have
  // a predictor, with its default link. The rows may be the family's statistics, and `observations`
  // counts those that they stand for.
  std::unique_ptr<Kernel> (*new_tuned_kernel)(const kernels::Rows& rows,
                                              double observations) = nullptr;
};

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_FAMILY_H_
