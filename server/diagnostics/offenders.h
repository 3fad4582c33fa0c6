#ifndef HMCD_SERVER_DIAGNOSTICS_OFFENDERS_H_
#define HMCD_SERVER_DIAGNOSTICS_OFFENDERS_H_

#include <span>
#include <vector>

#include "server/diagnostics/summary.h"

// Which parameters' figures are bad enough to warn of.
namespace hmcd::diagnostics {

inline constexpr double kRhatLimit = 1.01;
inline constexpr int kLeastEssPerChain = 100;

// A parameter, by index, and its offending figure.
struct Offender {
  size_t parameter;
  double value;
};

// Those whose R-hat is above 1.01, and above what chance explains among so many; the worst first.
std::vector<Offender> HighRhats(std::span<const ParameterSummary> parameters, size_t chains);

// Those whose bulk or tail ESS is too low, with the lower of the two; the worst first.
std::vector<Offender> LowEsses(std::span<const ParameterSummary> parameters, size_t chains);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_OFFENDERS_H_
