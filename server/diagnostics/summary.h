#ifndef HMCD_SERVER_DIAGNOSTICS_SUMMARY_H_
#define HMCD_SERVER_DIAGNOSTICS_SUMMARY_H_

#include <array>
#include <memory>
#include <span>

namespace hmcd::diagnostics {

inline constexpr std::array<double, 7> kQuantileLevels = {0.025, 0.05, 0.25, 0.5,
                                                          0.75,  0.95, 0.975};

// The figures of R's `posterior` (Vehtari et al. 2021). One that is undefined is NaN.
struct ParameterSummary {
  double mean;
  double sd;
  double mcse_mean;
  double ess_bulk;
  double ess_tail;
  double rhat;
  std::array<double, kQuantileLevels.size()> quantiles;
};

// Summarises one parameter after another, reusing its tables and buffers. Not thread-safe.
class Summarizer {
 public:
  // `draws` is per chain, and may be zero.
  Summarizer(size_t chains, size_t draws);
  ~Summarizer();

  // `values` holds the chains one after another.
  ParameterSummary Summarize(std::span<const double> values);

 private:
  struct Workspace;
  std::unique_ptr<Workspace> workspace_;
};

// The estimated Bayesian fraction of missing information of one chain; NaN if undefined.
double Ebfmi(std::span<const double> energies);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_SUMMARY_H_
