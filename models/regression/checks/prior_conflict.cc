#include "models/regression/checks/prior_conflict.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <string>
#include <utility>

#include "models/linear_algebra.h"
#include "models/regression/checks/conflict_message.h"
#include "models/regression/checks/prior_subject.h"
#include "models/regression/laplace/latent_mode.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

// How much wider than the defaults the second fit's priors are. Flat ones could leave it no mode.
constexpr double kWidening = 1e4;

// The share of a coefficient's precision from which its prior is looked into.
constexpr double kSuspectShare = 0.05;
constexpr double kSuspectShareOfDefault = 0.2;

std::vector<Subject> Suspects(const Regression& regression, const Problem& problem,
                              const Geometry& geometry, const Laplace& laplace) {
  const Layout& layout = problem.layout;
  const bool is_paper = regression.spec.set == Spec::Set::kPaper;
  // Where the data can't place some coefficients, a default is meant to hold them.
  const bool meant_to_hold =
      geometry.walled || problem.observations <= static_cast<double>(layout.coefficients);
  const double share_of_default = meant_to_hold ? 1 : kSuspectShareOfDefault;
  std::vector<Subject> suspects;
  for (size_t slot = 0; slot < layout.coefficients + layout.constants.size(); ++slot) {
    const Subject subject(regression, problem, slot, slot);
    // The second fit has the same defaults for the constants that aren't scales.
    const bool differs = subject.is_coefficient() || subject.is_chosen() ||
                         layout.Constant(slot - layout.coefficients).is_scale;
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
      if (far || ((subject.is_chosen() || is_paper) && subject.MayMatter(laplace, kSuspectShare)))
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
  Problem wide(design, {regression.spec.families}, problem.layout, std::move(centring), none);
  for (Prior& prior : wide.priors.coefficients) prior.scale *= kWidening;
  for (size_t h = 0; h < wide.layout.constants.size(); ++h) {
    if (wide.layout.Constant(h).is_scale) wide.priors.hypers[h].prior.scale *= kWidening;
  }
  return wide;
}

// The squared distance that chance passes as rarely, in so many dimensions, as it does `far` in one
// (Wilson & Hilferty 1931).
double SquaredLimit(size_t dimensions, double far) {
  const double variance = 2.0 / 9 / static_cast<double>(dimensions);
  return static_cast<double>(dimensions) * std::pow(1 - variance + far * std::sqrt(variance), 3);
}

// Tells which priors have moved their subjects from one fit to the other.
class Judge {
 public:
  Judge(const Comparison& fits, const Problem& wide, const std::vector<Subject>& suspects)
      : fits_(fits),
        wide_(wide),
        // Among many priors that are right, chance takes some a little further.
        limit_(std::sqrt(kFar * kFar + 2 * std::log(suspects.size()))) {
    for (const Subject& subject : suspects)
      (subject.is_coefficient() ? coefficients_ : scales_).push_back(subject);
  }

  // The worst first.
  std::vector<Subject> Fighting() const {
    std::vector<Subject> fighting = MovedFar(coefficients_);
    const std::vector<Subject> scales = MovedFar(scales_);
    if (!scales.empty() && ScalesMisfit() > kFar * kFar)
      fighting.insert(fighting.end(), scales.begin(), scales.end());
    if (fighting.empty()) fighting = MovedTogether();
    // Truncation, for one, leaves ridges on which the errors at one place say little of another.
    if (!wide_.is_tuned && !fighting.empty() &&
        Misfit() < SquaredLimit(coefficients_.size() + scales_.size(), kFar))
      return {};
    // On a flat ridge, as that of a shape for Poisson counts, no distance is many standard errors.
    if (fighting.empty() && !InTails(scales_).empty() &&
        ScalesMisfit() > SquaredLimit(scales_.size(), kFar)) {
      fighting = InTails(scales_);
    }
    std::ranges::stable_sort(fighting, std::greater{},
                             [this](const Subject& s) { return Depth(s); });
    return fighting;
  }

 private:
  double Depth(const Subject& subject) const {
    return subject.Depth(fits_.held, subject.In(fits_.free).value);
  }

  std::vector<Subject> InTails(std::vector<Subject> subjects) const {
    std::erase_if(subjects, [this](const Subject& s) { return !(Depth(s) > kTailDepth); });
    return subjects;
  }

  std::vector<Subject> MovedFar(std::vector<Subject> subjects) const {
    std::erase_if(subjects, [this](const Subject& s) {
      return !(s.Distance(s.In(fits_.free), s.In(fits_.held).value) > limit_);
    });
    return InTails(subjects);
  }

  // The coefficients of one term, or all, may have moved far though none has by itself.
  std::vector<Subject> MovedTogether() const {
    std::map<std::string, std::vector<Subject>> terms;
    for (const Subject& subject : coefficients_)
      terms[fits_.regression.design.columns[subject.slot()].term].push_back(subject);
    if (terms.size() > 1) terms[""] = coefficients_;
    const double far = std::sqrt(kFar * kFar + 2 * std::log(terms.size()));
    for (const auto& [term, subjects] : std::views::reverse(terms)) {
      if (subjects.size() > 1 && !InTails(subjects).empty() &&
          SquaredDistance(subjects) > SquaredLimit(subjects.size(), far)) {
        return InTails(subjects);
      }
    }
    return {};
  }

  double SquaredDistance(const std::vector<Subject>& subjects) const {
    Eigen::MatrixXd weights =
        Eigen::MatrixXd::Zero(std::ssize(subjects), fits_.free.covariance.rows());
    Eigen::VectorXd moves(subjects.size());
    for (size_t i = 0; i < subjects.size(); ++i) {
      const Subject& s = subjects[i];
      for (const auto& [j, weight] :
           s.is_latent() ? Combination{{s.slot(), 1}} : wide_.Reported(s.slot()))
        weights(i, j) = weight;
      moves[i] = s.In(fits_.held).value - s.In(fits_.free).value;
    }
    Eigen::MatrixXd covariance = weights * fits_.free.covariance * weights.transpose();
    covariance.diagonal() *= 1 + kRounding;
    const std::optional<Eigen::MatrixXd> root = CovarianceRoot(covariance);
    return root ? (root->transpose() * moves).squaredNorm() : 0;
  }

  // Twice the log likelihood that the scales lose. Where the data allow an sd of zero, its
  // logarithm can move any distance without losing much.
  double ScalesMisfit() const {
    Eigen::VectorXd hyper(fits_.free.hyper.size());
    if (!Hyperparameters::Unconstrain(wide_, fits_.held.mode.values, AsSpan(hyper)).ok()) return 0;
    LatentMode latent_mode(wide_);
    return 2 * (latent_mode.LogLikelihood(fits_.free.hyper, fits_.free.latent) -
                latent_mode.LogLikelihood(hyper, fits_.free.latent));
  }

  // Twice the log density that the wide fit's latents lose at the other fit.
  double Misfit() const {
    LatentMode latent_mode(wide_);
    const auto at = [&](const Laplace& fit) -> double {
      Eigen::VectorXd hyper(fit.hyper.size()), latent(fit.latent.size());
      if (!Hyperparameters::Unconstrain(wide_, fit.mode.values, AsSpan(hyper)).ok()) return NAN;
      wide_.ReadLatent(fit.mode.values, AsSpan(latent));
      Eigen::VectorXd best = latent;
      const double marginal = latent_mode.LogLikelihood(hyper, best);
      latent_mode.Find(hyper, best);
      return marginal + latent_mode.LogDensity(latent) - latent_mode.LogDensity(best);
    };
    return 2 * (at(fits_.free) - at(fits_.held));
  }

  static constexpr double kRounding = 1e-9;

  const Comparison& fits_;
  const Problem& wide_;
  const double limit_;
  std::vector<Subject> coefficients_;
  std::vector<Subject> scales_;
};

}  // namespace

std::optional<Conflict> FindPriorConflict(const Regression& regression, const Problem& problem,
                                          const std::vector<PriorDescription>& priors,
                                          const Geometry& geometry, const Laplace& laplace,
                                          const Control& control) {
  // These priors are meant to overrule the data.
  if (problem.observations == 0 || problem.layout.HasHorseshoe() ||
      problem.priors.choices.HasConstant())
    return std::nullopt;
  const std::vector<Subject> suspects = Suspects(regression, problem, geometry, laplace);
  if (suspects.empty()) return std::nullopt;
  const Problem wide = WithWidePriors(regression, problem);
  const absl::StatusOr<Laplace> free = FitLaplace(wide, control);
  if (!free.ok()) return std::nullopt;
  const Comparison fits{regression, problem, priors, laplace, *free};
  const std::vector<Subject> fighting = Judge(fits, wide, suspects).Fighting();
  if (fighting.empty()) return std::nullopt;
  return Conflict{{"prior_conflict", ConflictMessage(fits, fighting)}, free->mode.values};
}

}  // namespace hmcd::regression
