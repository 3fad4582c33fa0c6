#include "models/regression/coordinates/warp.h"

#include <cmath>
#include <numbers>

#include "gtest/gtest.h"

namespace hmcd::regression {
namespace {

// Of the logarithm of an exponential variable.
ValueAndSlope Skewed(double x) { return {x - std::exp(x), 1 - std::exp(x)}; }

TEST(Warp, CarriesNormalQuantilesToThoseOfItsDensity) {
  const Warp warp = Warp::Fit(Skewed);
  for (int step = -16; step <= 16; ++step) {
    const double z = step / 4.0;
    const double above = std::erfc(z / std::numbers::sqrt2) / 2;
    EXPECT_NEAR(warp.At(z).value, std::log(-std::log(above)), 0.05) << z;
  }
}

TEST(Warp, IsSmoothAndInvertibleBeyondItsKnotsToo) {
  const Warp warp = Warp::Fit(Skewed);
  constexpr double kStep = 1e-6;
  for (int step = -30; step <= 30; ++step) {
    const double z = 0.01 + step * 0.31;
    const Warp::Image below = warp.At(z - kStep), at = warp.At(z), above = warp.At(z + kStep);
    EXPECT_NEAR(at.slope, (above.value - below.value) / (2 * kStep), 1e-7);
    EXPECT_NEAR(at.bend, (above.slope - below.slope) / (2 * kStep), 1e-7);
    EXPECT_NEAR(warp.Invert(at.value), z, 1e-12);
  }
}

TEST(Warp, LeavesAloneWhatItCannotFollow) {
  for (const double value : {0.0, double{NAN}, -double{INFINITY}})
    EXPECT_EQ(Warp::Fit([value](double) { return ValueAndSlope{value, 0}; }).At(3.25).value, 3.25);
}

}  // namespace
}  // namespace hmcd::regression
