#include "models/gradient_check.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"

namespace hmcd {
namespace {

// As shares of the coordinate, or of 1. No one step suits all: a long one meets curvature, and a
// short one rounding.
constexpr std::array kSteps = {1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10};
constexpr std::array<size_t, kSteps.size()> kLikeliestFirst = {4, 3, 5, 2, 6, 1, 7, 0, 8, 9};
constexpr double kAgreement = 1e-6;
constexpr double kSingleAgreement = 1e-4;
constexpr double kMargin = 4;

struct Difference {
  double slope = NAN;
  double rounding = NAN;  // What the last digit of the densities does to it.
};

class Checker {
 public:
  Checker(Density& density, std::span<const double> position)
      : density_(density),
        position_(position.begin(), position.end()),
        gradient_(position.size()),
        unused_(position.size()) {
    density_.Evaluate(position_, gradient_);
  }

  CoordinateCheck Check(size_t i) {
    const double gradient = gradient_[i];
    const double agreement =
        std::abs(gradient) * (IsSinglePrecision(gradient) ? kSingleAgreement : kAgreement);
    std::array<Difference, kSteps.size()> ladder;
    for (const size_t k : kLikeliestFirst) {
      ladder[k] = Differ(i, kSteps[k]);
      // Any difference is zero if its step is short enough to be rounded away.
      if (ladder[k].slope != 0 && std::abs(ladder[k].slope - gradient) <= agreement &&
          std::isfinite(gradient))
        return {i, position_[i], gradient, ladder[k].slope, agreement, false};
    }
    const auto [slope, error] = Steadiest(ladder);
    const double tolerance = kMargin * error + agreement;
    const bool wrong = !std::isfinite(gradient) || std::abs(slope - gradient) > tolerance;
    return {i, position_[i], gradient, slope, tolerance, wrong};
  }

 private:
  Difference Differ(size_t i, double share) {
    const double middle = position_[i];
    const double step = share * std::max(std::abs(middle), 1.0);
    const double high = position_[i] = middle + step;
    const double above = density_.Evaluate(position_, unused_);
    const double low = position_[i] = middle - step;
    const double below = density_.Evaluate(position_, unused_);
    position_[i] = middle;
    if (!std::isfinite(above - below)) return {};
    const double precision = IsSinglePrecision(above) && IsSinglePrecision(below)
                                 ? std::numeric_limits<float>::epsilon()
                                 : std::numeric_limits<double>::epsilon();
    return {(above - below) / (high - low),
            precision * std::max(std::abs(above), std::abs(below)) / step};
  }

  // A density may be coarser than its last digit. Shorter steps magnify that, and so reveal it.
  static double Noise(std::span<const Difference> ladder, size_t k) {
    double noise = ladder[k].rounding;
    for (size_t j = k + 1; j < ladder.size(); ++j)
      noise = std::fmax(noise, std::abs(ladder[j].slope - ladder[k].slope) * kSteps[j] / kSteps[k]);
    return noise;
  }

  // The slope that is nearest to those of the steps beside it, and a bound on its error.
  static std::pair<double, double> Steadiest(std::span<const Difference> ladder) {
    std::pair<double, double> best = {NAN, INFINITY};
    bool has_moved = std::abs(ladder[0].slope) > 0;
    for (size_t k = 1; k + 1 < ladder.size(); ++k) {
      const double slope = ladder[k].slope;
      if (slope == 0 && has_moved) continue;  // The step was rounded away.
      has_moved = has_moved || std::abs(slope) > 0;
      const double error = std::abs(slope - ladder[k - 1].slope) +
                           std::abs(slope - ladder[k + 1].slope) + Noise(ladder, k);
      if (error < best.second) best = {slope, error};
    }
    return best;
  }

  Density& density_;
  std::vector<double> position_;
  std::vector<double> gradient_;
  std::vector<double> unused_;
};

}  // namespace

bool IsSinglePrecision(double value) {
  return std::abs(value) <= std::numeric_limits<float>::max() && static_cast<float>(value) == value;
}

std::vector<CoordinateCheck> CheckGradient(Density& density, std::span<const double> position,
                                           size_t max_coordinates, const Control& control) {
  Checker checker(density, position);
  const size_t count = std::min(position.size(), max_coordinates);
  std::vector<CoordinateCheck> checks;
  for (size_t k = 0; k < count && !control.ShouldStop(); ++k)
    checks.push_back(checker.Check(k * (position.size() - 1) / std::max<size_t>(count - 1, 1)));
  return checks;
}

std::vector<Warning> WarnOfGradient(std::span<const CoordinateCheck> checks,
                                    std::span<const std::string> coordinates) {
  std::vector<std::string> names;
  for (const CoordinateCheck& check : checks) {
    if (check.wrong) names.push_back(coordinates[check.index]);
  }
  if (names.empty()) return {};
  const CoordinateCheck& first = *std::ranges::find(checks, true, &CoordinateCheck::wrong);
  return {{"wrong_gradient",
           absl::StrFormat("The gradient disagrees with the density for %s: where %s is %.6g, it "
                           "is %.6g, and finite differences give %.6g. The chains follow the "
                           "density, but may mix badly. `hmc check`, or check_gradient in Python, "
                           "shows each coordinate.",
                           Listed(names, 5), names.size() > 1 ? Quoted(names[0]) : "that",
                           first.position, first.gradient, first.difference)}};
}

}  // namespace hmcd
