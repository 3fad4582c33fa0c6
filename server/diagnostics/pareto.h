#ifndef HMCD_SERVER_DIAGNOSTICS_PARETO_H_
#define HMCD_SERVER_DIAGNOSTICS_PARETO_H_

#include <span>

namespace hmcd::diagnostics {

// The generalised Pareto distribution that starts at zero.
struct Pareto {
  double shape;  // k: moments of order 1 / k and above are infinite.
  double scale;

  double Quantile(double level) const;
};

// The estimate of Zhang & Stephens (2009), with the shape drawn towards 0.5 as in Vehtari et al.,
// "Pareto smoothed importance sampling". `sample` is ascending, not negative, and has at least five
// values. The shape is NaN if a quarter of them are zero.
Pareto FitPareto(std::span<const double> sample);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_PARETO_H_
