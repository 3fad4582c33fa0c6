#include "models/regression/checks/prior_conflict.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/text.h"
#include "models/regression/laplace/latent_mode.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

// In standard errors of the data's own estimate.
constexpr double kFar = 3;
// What the prior's log density must lose at that estimate, for the move to be its doing.
constexpr double kTailDepth = 3;
// How much wider than the defaults the second fit's priors are. Flat ones could leave it no mode.
constexpr double kWidening = 1e4;

// A scale's prior is looked into if its logarithm changes by so much within a standard error.
constexpr double kSuspectChange = 0.4;
// A coefficient's, if it seems to move it by so many standard errors, or has such a share of its
// precision. Several priors can hold one direction between them, so that none seems to move it.
constexpr double kSuspectMove = 1;
constexpr double kSuspectShare = 0.05;
constexpr double kSuspectShareOfDefault = 0.2;

std::string Rounded(double value, int digits) {
  return Shortest(std::strtod(absl::StrFormat("%.*g", digits, value).c_str(), nullptr));
}

struct Estimate {
  double value;
  double error;
};

// One prior, and what it is on.
class Subject {
 public:
  // A slot is a coefficient's index, or a hyperparameter's after those.
  Subject(const Regression& regression, const Problem& problem, size_t slot, size_t parameter)
      : slot_(slot), parameter_(parameter), is_coefficient_(slot < problem.layout.coefficients) {
    const Priors& priors = problem.priors;
    if (is_coefficient_) {
      prior_ = {priors.coefficients[slot]};
      is_chosen_ = priors.choices.coefficients[slot].has_value();
      is_latent_ = slot == 0 && regression.design.has_intercept
                       ? priors.intercept_at_means
                       : !is_chosen_ && regression.spec.IsCentred();
    } else {
      prior_ = priors.hypers[slot - problem.layout.coefficients];
      is_chosen_ = priors.choices.hypers[slot - problem.layout.coefficients].has_value();
    }
  }

  size_t slot() const { return slot_; }
  bool is_coefficient() const { return is_coefficient_; }
  bool is_chosen() const { return is_chosen_; }
  bool is_latent() const { return is_latent_; }

  Estimate In(const Laplace& fit) const {
    if (is_latent_) return {fit.latent[slot_], fit.latent_errors[slot_]};
    return {fit.mode.values[parameter_], fit.mode.standard_errors[parameter_]};
  }

  double LogPrior(double value) const {
    if (IsCorrelation()) return (prior_.prior.shape - 1) * std::log1p(-value * value);
    if (prior_.power == 1) return prior_.prior.LogDensity(value).value;
    return prior_.prior.LogDensity(std::pow(value, prior_.power)).value +
           (prior_.power - 1) * std::log(value);
  }

  // In standard errors of `from`, on a scale where the posterior is about normal.
  double Distance(const Estimate& from, double to) const {
    return std::abs(Unbounded(to) - Unbounded(from.value)) / UnboundedError(from);
  }

  bool MayMatter(const Laplace& fit, double suspect_share = kSuspectShare) const {
    if (is_coefficient_) {
      // Without the prior, a step of Newton's method would be pull / √(1 − share) long.
      const auto [value, error] = In(fit);
      const double share = prior_.prior.Curvature(value) * error * error;
      const double pull = std::abs(prior_.prior.SmoothLogDensity(value).slope) * error;
      return share > suspect_share || pull > kSuspectMove * std::sqrt(1 - share);
    }
    return std::ranges::any_of(std::array{-1, 1}, [&, at = In(fit)](int side) {
      const double x = Unbounded(at.value) + side * UnboundedError(at);
      return std::abs(LogPrior(IsCorrelation() ? std::tanh(x) : std::exp(x)) - LogPrior(at.value)) >
             kSuspectChange;
    });
  }

 private:
  bool IsCorrelation() const { return prior_.prior.kind == Prior::Kind::kLkj; }
  double Unbounded(double value) const {
    return is_coefficient_ ? value : IsCorrelation() ? std::atanh(value) : std::log(value);
  }
  double UnboundedError(const Estimate& at) const {
    return at.error / (is_coefficient_ ? 1 : IsCorrelation() ? 1 - at.value * at.value : at.value);
  }

  size_t slot_;
  size_t parameter_;
  bool is_coefficient_;
  bool is_chosen_ = false;
  bool is_latent_ = false;  // The prior is on the centred coefficient.
  HyperPrior prior_;
};

// Whether the effects have a slope whose zero is far from the data. Priors on them as reported may
// then hold the mode in a place where they seem not to matter.
bool HasFarOrigin(const Regression& regression, const Problem& problem, size_t g) {
  const formula::Grouping& grouping = regression.design.groupings[g];
  for (size_t e = 0; e < grouping.effects.size(); ++e) {
    const ColumnScale& scale = problem.scales.effects[g][e];
    if (grouping.effects[e].product.degree > 0 && std::abs(scale.mean) > kFar * scale.sd)
      return !problem.layout.groups[g].pairs.empty();
  }
  return false;
}

std::vector<Subject> Suspects(const Regression& regression, const Problem& problem,
                              const Geometry& geometry, const Laplace& laplace) {
  const Layout& layout = problem.layout;
  const bool is_paper = regression.spec.paper_priors.has_value();
  // Where the data can't place some coefficients, a default is meant to hold them.
  const bool meant_to_hold =
      geometry.walled || problem.observations <= static_cast<double>(layout.coefficients);
  const double share_of_default = meant_to_hold ? 1 : kSuspectShareOfDefault;
  std::vector<Subject> suspects;
  for (size_t slot = 0; slot < layout.coefficients + layout.dispersions; ++slot) {
    const Subject subject(regression, problem, slot, slot);
    // The second fit has the same defaults for nu and shape.
    const bool differs = subject.is_coefficient() || subject.is_chosen() ||
                         (slot == layout.coefficients && HasSigma(problem.family));
    const bool is_default = !subject.is_chosen() && regression.spec.IsCentred();
    if (differs && subject.MayMatter(laplace, is_default ? share_of_default : kSuspectShare))
      suspects.push_back(subject);
  }
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const GroupLayout& group = layout.groups[g];
    const bool far = HasFarOrigin(regression, problem, g);
    for (size_t h = 0; h < group.hypers(); ++h) {
      const Subject subject(regression, problem, layout.coefficients + group.first_hyper + h,
                            group.first_parameter + h);
      if (far || ((subject.is_chosen() || is_paper) && subject.MayMatter(laplace)))
        suspects.push_back(subject);
    }
  }
  return suspects;
}

Problem WithWidePriors(const Regression& regression, const Problem& problem) {
  formula::Design design = regression.design;
  Centring centring = problem.centring;
  const Choices none(problem.layout);
  Remarks unused;
  if (!regression.spec.IsCentred()) centring.CentreColumns(none, design, unused);
  centring.CentreEffects(none, problem.layout, design, unused);
  Problem wide(design, {problem.family, std::nullopt, {}}, problem.layout, std::move(centring),
               none);
  for (Prior& prior : wide.priors.coefficients) prior.scale *= kWidening;
  if (HasSigma(wide.family)) wide.priors.hypers[0].prior.scale *= kWidening;
  return wide;
}

// Where the data allow an sd of zero, its logarithm can move any distance without offending them.
bool DataRejectScales(const Problem& wide, const Laplace& free, const Mode& mode) {
  Eigen::VectorXd hyper(free.hyper.size());
  if (!Hyperparameters::Unconstrain(wide, mode.values, AsSpan(hyper)).ok()) return false;
  LatentMode latent_mode(wide);
  return latent_mode.LogLikelihood(free.hyper, free.latent) -
             latent_mode.LogLikelihood(hyper, free.latent) >
         kFar * kFar / 2;
}

// Two fits, and what can be said of their difference.
struct Comparison {
  std::string Describe(const Subject& subject) const {
    const PriorDescription& prior = priors[subject.slot()];
    const Estimate alone = subject.In(free);
    return absl::StrCat(
        "The prior ", prior.distribution, " of ", Quoted(prior.parameter),
        subject.is_latent() && !prior.remark.empty() ? " (" + prior.remark + ")" : "",
        " fights the data. They put it at ", Rounded(alone.value, 3), " ± ",
        Rounded(alone.error, 2), ", and the prior moves it to ", Rounded(subject.In(held).value, 3),
        SideEffect(subject), ".");
  }

  // The other coefficient that moves the most, if it moves far. An intercept follows any slope.
  std::string SideEffect(const Subject& subject) const {
    std::string text;
    double most = kFar;
    for (size_t j = regression.design.has_intercept; j < problem.layout.coefficients; ++j) {
      const double from = free.mode.values[j], to = held.mode.values[j];
      const double distance = std::abs(to - from) / free.mode.standard_errors[j];
      if (j == subject.slot() || !(distance > most)) continue;
      most = distance;
      text = absl::StrCat(", and ", Quoted(priors[j].parameter), " from ", Rounded(from, 3), " to ",
                          Rounded(to, 3));
    }
    return text;
  }

  // Whether the prior is on a value where predictors are zero, which isn't that among the data.
  bool IsAboutOrigin(const Subject& subject) const {
    const size_t slot = subject.slot();
    if (subject.is_coefficient()) {
      return !subject.is_latent() &&
             std::abs(free.mode.values[slot] - free.latent[slot]) > kFar * free.latent_errors[slot];
    }
    for (size_t g = 0; g < problem.layout.groups.size(); ++g) {
      const GroupLayout& group = problem.layout.groups[g];
      const size_t first = problem.layout.coefficients + group.first_hyper;
      if (slot >= first && slot < first + group.hypers())
        return HasFarOrigin(regression, problem, g);
    }
    return false;
  }

  std::string Cure(const Subject& subject) const {
    if (!subject.is_chosen() && !regression.spec.IsCentred())
      return "Try --priors default, which suits any units and any origin.";
    if (!IsAboutOrigin(subject)) {
      return subject.is_chosen() ? "Check that it is in the units of the data, or widen it."
                                 : "Give it a wider one with --prior.";
    }
    if (subject.slot() == 0 && regression.design.has_intercept) {
      return absl::StrCat(
          "That is the intercept where all predictors are zero; for the one at their means, write "
          "--prior 'Intercept_at_means=",
          priors[0].distribution, "'.");
    }
    return absl::StrCat(
        subject.is_chosen() ? "It applies"
                            : "With a prior of yours, all those of a group term apply",
        " where the predictors are zero, which is far from the data; subtract a typical value from "
        "them, as in I(year - 2000).");
  }

  const Regression& regression;
  const Problem& problem;
  const std::vector<PriorDescription>& priors;
  const Laplace& held;  // With the model's priors.
  const Laplace& free;
};

}  // namespace

std::optional<Warning> FindPriorConflict(const Regression& regression, const Problem& problem,
                                         const std::vector<PriorDescription>& priors,
                                         const Geometry& geometry, const Laplace& laplace,
                                         const Control& control) {
  if (problem.observations == 0) return std::nullopt;
  const std::vector<Subject> suspects = Suspects(regression, problem, geometry, laplace);
  if (suspects.empty()) return std::nullopt;
  const Problem wide = WithWidePriors(regression, problem);
  const absl::StatusOr<Laplace> free = FitLaplace(wide, control);
  if (!free.ok()) return std::nullopt;

  // Among many priors that are right, chance takes some a little further.
  const double limit = std::sqrt(kFar * kFar + 2 * std::log(suspects.size()));
  const auto depth = [&](const Subject& subject) {
    return subject.LogPrior(subject.In(laplace).value) - subject.LogPrior(subject.In(*free).value);
  };
  std::vector<Subject> fighting;
  for (const Subject& subject : suspects) {
    if (subject.Distance(subject.In(*free), subject.In(laplace).value) > limit &&
        depth(subject) > kTailDepth) {
      fighting.push_back(subject);
    }
  }
  if (!std::ranges::all_of(fighting, &Subject::is_coefficient) &&
      !DataRejectScales(wide, *free, laplace.mode)) {
    std::erase_if(fighting, [](const Subject& subject) { return !subject.is_coefficient(); });
  }
  if (fighting.empty()) return std::nullopt;

  std::ranges::stable_sort(fighting, std::greater{}, depth);
  std::vector<std::string> others;
  for (const Subject& subject : std::span(fighting).subspan(1))
    others.push_back(priors[subject.slot()].parameter);
  const Comparison comparison{regression, problem, priors, laplace, *free};
  return Warning{
      "prior_conflict",
      absl::StrCat(
          comparison.Describe(fighting[0]), " ", comparison.Cure(fighting[0]),
          others.empty() ? "" : " The data also fight the prior of " + Listed(others, 5) + ".")};
}

}  // namespace hmcd::regression
