#ifndef HMCD_MODELS_BOUNDS_H_
#define HMCD_MODELS_BOUNDS_H_

#include <cmath>

namespace hmcd {

// An open interval, and its map onto the whole line: by the logarithm of the distance from its one
// end, or by the log odds between two.
struct Bounds {
  struct Image {
    double value;
    double slope;      // Negative if there is only an upper end.
    double log_slope;  // Of its size, up to a constant.
    double log_slope_slope;
  };

  bool operator==(const Bounds&) const = default;
  bool Contains(double x) const { return x > lower && x < upper; }
  Bounds Within(const Bounds& other) const {
    return {std::fmax(lower, other.lower), std::fmin(upper, other.upper)};
  }

  double Free(double x) const {
    if (std::isinf(upper)) return std::isinf(lower) ? x : std::log(x - lower);
    return std::log(std::isinf(lower) ? upper - x : (x - lower) / (upper - x));
  }

  // The inverse of Free.
  Image At(double free) const {
    if (std::isinf(lower) && std::isinf(upper)) return {free, 1, 0, 0};
    if (std::isinf(lower) || std::isinf(upper)) {
      const double distance = std::exp(free);
      if (std::isinf(upper)) return {lower + distance, distance, free, 1};
      return {upper - distance, -distance, free, 1};
    }
    const double p = 1 / (1 + std::exp(-free)), q = 1 / (1 + std::exp(free));
    return {lower * q + upper * p, (upper - lower) * p * q, std::log(p * q), q - p};
  }

  double lower = -INFINITY;
  double upper = INFINITY;
};

}  // namespace hmcd

#endif  // HMCD_MODELS_BOUNDS_H_
