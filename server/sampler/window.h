#ifndef HMCD_SERVER_SAMPLER_WINDOW_H_
#define HMCD_SERVER_SAMPLER_WINDOW_H_

#include <cstdint>
#include <span>

#include "server/sampler/metric.h"
#include "server/sampler/options.h"
#include "server/sampler/vectors.h"

namespace hmcd::sampler {

// Running means and sums of squared deviations, by coordinate (Welford 1962).
struct Moments {
  // `count` includes `values`.
  void Add(std::span<const double> values, int64_t count);

  bool operator==(const Moments&) const = default;

  Vector means;
  Vector squares;
};

// What a stretch of warm-up has seen, from which the next metric is estimated.
struct Window {
  // `length` is the number of points that the window will get in all.
  void Add(std::span<const double> position, std::span<const double> gradient, MetricKind kind,
           int64_t length);

  // The metric under which the positions and the gradients look most alike, as they would for a
  // standard normal (Seyboldt, Carlson & Carpenter 2026). For a Gaussian this needs far fewer
  // points than their covariance would. Coordinates that haven't moved keep their `previous` scale.
  Metric Estimate(MetricKind kind, const Metric& previous) const;

  // The mean position under a diagonal metric, with the mean gradient taking out most of its error.
  Vector Centre(const Metric& metric) const;

  // Whether some coordinate moved so slowly that chance can't explain it.
  bool HasSlowCoordinate() const;

  bool operator==(const Window&) const = default;

  int64_t count = 0;
  Moments position_moments;
  Moments gradient_moments;
  Vector last_position;
  Vector jumps;  // The sums of the squared moves.
  // For a dense or low-rank metric: evenly spaced points, one after another.
  Vector positions;
  Vector gradients;
};

// The most points that a window keeps.
int64_t MaxPoints(MetricKind kind);

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_WINDOW_H_
