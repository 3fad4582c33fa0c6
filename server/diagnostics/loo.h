#ifndef HMCD_SERVER_DIAGNOSTICS_LOO_H_
#define HMCD_SERVER_DIAGNOSTICS_LOO_H_

#include <memory>
#include <span>

// Leave-one-out cross-validation by Pareto-smoothed importance sampling, as in R's `loo` (Vehtari,
// Gelman & Gabry 2017).
namespace hmcd::diagnostics {

struct PointwiseLoo {
  double elpd;
  double p_loo;
  double pareto_k;  // Infinite where the tail is too short or too flat to fit.
};

// Takes one observation after another, so that rows × draws are never held. Not thread-safe.
class LooEstimator {
 public:
  LooEstimator(size_t chains, size_t draws);
  ~LooEstimator();

  // `log_likelihood` holds the chains one after another. Their relative efficiency is estimated as
  // by loo::relative_eff.
  PointwiseLoo Estimate(std::span<const double> log_likelihood);

 private:
  struct Workspace;
  std::unique_ptr<Workspace> workspace_;
};

struct Total {
  double estimate;
  double standard_error;
};

// The sum of pointwise values, or of pointwise differences between two models.
Total SumOverObservations(std::span<const double> pointwise);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_LOO_H_
