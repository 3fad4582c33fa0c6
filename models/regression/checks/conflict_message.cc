#include "models/regression/checks/conflict_message.h"

#include <cmath>
#include <cstdlib>
#include <span>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/mentions.h"
#include "base/text.h"

namespace hmcd::regression {
namespace {

std::string Rounded(double value, int digits = 3) {
  return Shortest(std::strtod(absl::StrFormat("%.*g", digits, value).c_str(), nullptr));
}

// The other coefficient that moves the most, if it moves far. An intercept follows any slope.
std::string SideEffect(const Comparison& fits, const Subject& subject) {
  std::string text;
  double farthest = kFar;
  for (size_t j = 0; j < fits.problem.layout.coefficients; ++j) {
    const double from = fits.free.mode.values[j], to = fits.held.mode.values[j];
    const double distance = std::abs(to - from) / fits.free.mode.standard_errors[j];
    if (j == subject.slot() || fits.problem.layout.IsIntercept(j) || !(distance > farthest))
      continue;
    farthest = distance;
    text = absl::StrCat(", and ", Quoted(fits.priors[j].parameter), " from ", Rounded(from), " to ",
                        Rounded(to));
  }
  return text;
}

// Whether the prior is on a value where predictors are zero, which isn't that among the data.
bool IsAboutOrigin(const Comparison& fits, const Subject& subject) {
  const size_t slot = subject.slot();
  if (subject.is_coefficient()) {
    return !subject.is_latent() && std::abs(fits.free.mode.values[slot] - fits.free.latent[slot]) >
                                       kFar * std::sqrt(fits.free.covariance(slot, slot));
  }
  const Layout& layout = fits.problem.layout;
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const size_t first = layout.coefficients + layout.groups[g].first_hyper;
    if (slot >= first && slot < first + layout.groups[g].hypers())
      return HasFarOrigin(fits.regression, fits.problem, g);
  }
  return false;
}

std::string Cure(const Comparison& fits, const Subject& subject) {
  constexpr char kWiden[] = "Check that the prior is in the units of the data, or widen it.";
  if (!subject.is_chosen() && !fits.regression.spec.IsCentred())
    return Marked("Try {--priors default}, which suits any units and any origin.");
  if (!IsAboutOrigin(fits, subject))
    return subject.is_chosen() ? kWiden : Marked("Give it a wider one with {--prior}.");
  if (subject.slot() == 0 && fits.regression.design.mean().has_intercept) {
    const double at_means = fits.free.latent[0];
    return absl::StrCat(
        "That is the intercept where all predictors are zero. The one at their means is ",
        Rounded(at_means),
        subject.Depth(fits.held, at_means) < kTailDepth
            ? "; if you meant that, give the prior to \"Intercept_at_means\"."
            : absl::StrCat(" (\"Intercept_at_means\"), which it doesn't suit either. ", kWiden));
  }
  return absl::StrCat(
      subject.is_chosen() ? "It applies" : "With a prior of yours, all those of a group term apply",
      " where the predictors are zero, which is far from the data; subtract a typical value from "
      "them, as in I(year - 2000).");
}

}  // namespace

std::string ConflictMessage(const Comparison& fits, const std::vector<Subject>& fighting) {
  const Subject& worst = fighting[0];
  const PriorDescription& prior = fits.priors[worst.slot()];
  const Estimate alone = worst.In(fits.free);
  std::vector<std::string> others;
  for (const Subject& subject : std::span(fighting).subspan(1))
    others.push_back(fits.priors[subject.slot()].parameter);
  return absl::StrCat(
      "The prior ", prior.distribution, " of ", Quoted(prior.parameter),
      worst.is_latent() && !prior.remark.empty() ? " (" + prior.remark + ")" : "",
      " fights the data. They put it at ", Rounded(alone.value), " ± ", Rounded(alone.error, 2),
      ", and the prior moves it to ", Rounded(worst.In(fits.held).value), SideEffect(fits, worst),
      ". ", Cure(fits, worst),
      others.empty() ? "" : " The data also fight the prior of " + Listed(others, 5) + ".");
}

}  // namespace hmcd::regression
