#include "models/random.h"

#include <Random123/philox.h>

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

// Boost's distributions, unlike the standard library's, are the same code on every platform.
namespace hmcd {
namespace {

// Past this variance a count's skewness is under 1e-6, and Boost's samplers lose their accuracy.
constexpr double kNormalLimit = 1e12;

}  // namespace

void Random::Refill() {
  const r123::Philox4x64::ctr_type words = r123::Philox4x64()(
      {{counter_[0], counter_[1], counter_[2], counter_[3]}}, {{key_[0], key_[1]}});
  std::copy(words.begin(), words.end(), block_.begin());
  ++counter_[0];
  unused_ = static_cast<int>(block_.size());
}

double Random::Normal() { return boost::random::normal_distribution<double>()(*this); }

// Marsaglia & Tsang (2000). Boost's own method slows down and loses accuracy at large shapes.
double Random::Gamma(double shape) {
  if (!std::isfinite(shape)) return shape;
  if (shape < 1) {
    const double larger = Gamma(shape + 1);
    return larger * std::pow(Uniform(), 1 / shape);
  }
  const double centre = shape - 1.0 / 3;
  while (true) {
    const double normal = Normal();
    const double step = normal / std::sqrt(9 * centre);
    if (step <= -1) continue;
    const double growth = step * (3 + step * (3 + step));  // (1 + step)³ − 1
    if (std::log(Uniform()) < normal * normal / 2 + centre * (3 * std::log1p(step) - growth)) {
      return centre * (1 + growth);
    }
  }
}

// A gamma variable of shape a is one of shape a + 1 times U^(1/a), whose logarithm can't underflow.
double Random::Beta(double a, double b) {
  const auto log_gamma = [this](double shape) {
    const double larger = Gamma(shape + 1);
    return std::log(larger) + std::log(Uniform()) / shape;
  };
  const double first = log_gamma(a);
  // Rounding must not make it 0 or 1, which some families give another meaning.
  return std::clamp(1 / (1 + std::exp(log_gamma(b) - first)), std::nextafter(0.0, 1.0),
                    std::nextafter(1.0, 0.0));
}

double Random::StudentT(double degrees_of_freedom) {
  const double normal = Normal();
  return normal / std::sqrt(2 * Gamma(degrees_of_freedom / 2) / degrees_of_freedom);
}

double Random::Poisson(double mean) {
  if (mean == 0 || !std::isfinite(mean)) return mean;
  if (mean > kNormalLimit) return std::round(mean + std::sqrt(mean) * Normal());
  return static_cast<double>(boost::random::poisson_distribution<int64_t>(mean)(*this));
}

double Random::Binomial(double trials, double probability) {
  const double mean = trials * probability;
  if (trials == 0 || !(probability > 0 && probability < 1)) return mean;
  if (trials == 1) return Uniform() < probability;
  if (trials > kNormalLimit) {
    return std::clamp(std::round(mean + std::sqrt(mean * (1 - probability)) * Normal()), 0.0,
                      trials);
  }
  return static_cast<double>(boost::random::binomial_distribution<int64_t>(
      static_cast<int64_t>(trials), probability)(*this));
}

}  // namespace hmcd
