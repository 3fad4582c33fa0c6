#ifndef HMCD_SERVER_DIAGNOSTICS_ARRAYS_H_
#define HMCD_SERVER_DIAGNOSTICS_ARRAYS_H_

#include <limits>
#include <span>

#include "Eigen/Core"

namespace hmcd::diagnostics {

inline constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

// Views for vector arithmetic. Eigen takes them as unaligned, so the order in which it sums them
// doesn't depend on their address.
inline Eigen::Map<Eigen::ArrayXd> Mutable(std::span<double> values) {
  return {values.data(), std::ssize(values)};
}

inline Eigen::Map<const Eigen::ArrayXd> View(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

// Unlike Eigen's allFinite, this is vectorised.
inline bool AllFinite(std::span<const double> values) { return (View(values) * 0.0).sum() == 0; }

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_ARRAYS_H_
