#include "models/regression/coordinates/warp.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace hmcd::regression {
namespace {

constexpr double kDepth = 18;         // How far the log density is followed down from its peak.
constexpr double kChangePerStep = 3;  // Of the log density.
constexpr int kMaxSteps = 40;
constexpr int kPartsPerStep = 8;

struct Sample {
  double x;
  double log_density;
  double slope = 0;
};

// From 0 outwards, without 0. Empty if the density doesn't fall far enough.
std::vector<Sample> Walk(const std::function<ValueAndSlope(double)>& log_density, Sample last,
                         double direction) {
  std::vector<Sample> samples;
  double peak = last.log_density;
  double step = 1;
  for (int steps = 0; steps < kMaxSteps; ++steps) {
    const double x = last.x + direction * step;
    const auto [value, slope] = log_density(x);
    if (!(std::abs(value - last.log_density) + std::abs(slope) * step < 6 * kChangePerStep)) {
      step /= 2;
      continue;
    }
    samples.push_back(last = {x, value, slope});
    peak = std::max(peak, value);
    if (value < peak - kDepth) return samples;
    step = std::min(1.5 * step, kChangePerStep / std::abs(slope));
  }
  return {};
}

// Fills in the samples by cubic Hermite interpolation.
std::vector<Sample> Refine(const std::vector<Sample>& samples) {
  std::vector<Sample> fine;
  for (size_t i = 0; i + 1 < samples.size(); ++i) {
    const Sample& a = samples[i];
    const Sample& b = samples[i + 1];
    const double width = b.x - a.x;
    const double rise = b.log_density - a.log_density;
    for (int part = 0; part < kPartsPerStep; ++part) {
      const double t = static_cast<double>(part) / kPartsPerStep;
      const double bulge = (1 - t) * (width * a.slope - rise) - t * (width * b.slope - rise);
      fine.push_back({a.x + t * width, a.log_density + t * rise + t * (1 - t) * bulge});
    }
  }
  fine.push_back(samples.back());
  return fine;
}

// The distribution whose log density is straight between the samples.
class Table {
 public:
  explicit Table(std::vector<Sample> samples) : samples_(std::move(samples)), below_(1) {
    const double peak = std::ranges::max(samples_, {}, &Sample::log_density).log_density;
    for (Sample& sample : samples_) sample.log_density -= peak;
    for (size_t i = 0; i + 1 < samples_.size(); ++i) {
      Sample& a = samples_[i];
      const double width = samples_[i + 1].x - a.x;
      const double rise = samples_[i + 1].log_density - a.log_density;
      a.slope = rise / width;
      below_.push_back(below_.back() +
                       std::exp(a.log_density) * (rise == 0 ? width : std::expm1(rise) / a.slope));
    }
  }

  struct Quantile {
    double x;
    double density;
  };
  Quantile At(double probability) const {
    const double mass = probability * below_.back();
    const auto i = std::upper_bound(below_.begin(), below_.end() - 1, mass) - below_.begin() - 1;
    const Sample& a = samples_[i];
    const double height = std::exp(a.log_density);
    const double flat = (mass - below_[i]) / height;  // The distance, if the density were flat.
    return {a.x + (a.slope == 0 ? flat : std::log1p(a.slope * flat) / a.slope),
            height * (1 + a.slope * flat) / below_.back()};
  }

 private:
  std::vector<Sample> samples_;
  std::vector<double> below_;
};

}  // namespace

Warp::Warp() {
  slopes_.fill(1);
  Integrate(0);
}

Warp Warp::Fit(const std::function<ValueAndSlope(double)>& log_density) {
  const auto [value, slope] = log_density(0);
  const Sample origin{0, value, slope};
  std::vector<Sample> samples = Walk(log_density, origin, -1);
  const std::vector<Sample> above = Walk(log_density, origin, 1);
  if (samples.empty() || above.empty()) return {};
  std::ranges::reverse(samples);
  samples.push_back(origin);
  samples.insert(samples.end(), above.begin(), above.end());

  // At matching quantiles, the map's slope is the ratio of the densities.
  const Table table(Refine(samples));
  Warp warp;
  for (int k = 0; k < kKnots; ++k) {
    const double z = Knot(k);
    const double normal = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    warp.slopes_[k] = normal / table.At(std::erfc(-z / std::numbers::sqrt2) / 2).density;
    if (!(warp.slopes_[k] > 0 && std::isfinite(warp.slopes_[k]))) return {};
  }
  warp.Integrate(table.At(0.5).x);
  return warp;
}

void Warp::Integrate(double median) {
  values_[0] = 0;
  for (int k = 1; k < kKnots; ++k)
    values_[k] = values_[k - 1] + kSpacing * (slopes_[k - 1] + slopes_[k]) / 2;
  const double shift = median - values_[kMiddle];
  for (double& value : values_) value += shift;
}

Warp::Image Warp::At(double z) const {
  const double place = (z - Knot(0)) / kSpacing;
  const bool inside = place >= 0 && place < kKnots - 1;
  const int k = inside ? static_cast<int>(place) : place < 0 ? 0 : kKnots - 1;
  const double past = z - Knot(k);
  const double bend = inside ? (slopes_[k + 1] - slopes_[k]) / kSpacing : 0;
  return {values_[k] + past * (slopes_[k] + past * bend / 2), slopes_[k] + past * bend, bend};
}

double Warp::Invert(double value) const {
  const auto above = static_cast<int>(std::ranges::upper_bound(values_, value) - values_.begin());
  const int k = std::max(above - 1, 0);
  const double bend = above == 0 ? 0 : At(Knot(k)).bend;
  const double rise = value - values_[k];
  return Knot(k) + 2 * rise / (slopes_[k] + std::sqrt(slopes_[k] * slopes_[k] + 2 * bend * rise));
}

}  // namespace hmcd::regression
