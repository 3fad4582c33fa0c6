#ifndef HMCD_SERVER_DIAGNOSTICS_WARNINGS_H_
#define HMCD_SERVER_DIAGNOSTICS_WARNINGS_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "base/remarks.h"
#include "server/diagnostics/summary.h"

namespace hmcd::diagnostics {

// What one chain did after warm-up.
struct ChainHealth {
  int64_t iterations = 0;  // With those that thinning dropped.
  int64_t divergences = 0;
  int64_t depth_saturations = 0;
  double accept_rate = 0;
  double ebfmi = 0;          // NaN where the sampler has no energy.
  int64_t model_errors = 0;  // With a trajectory, each is among the divergences.
};

// What an own model said when it failed after warm-up. They are few, short and printable.
struct ModelMessages {
  std::vector<std::string> density;
  std::vector<std::string> derived;
};

// Decides what a warning advises.
enum class Tuning {
  kQuarterTurn,
  kNuts,
  kTunedHmc,
  kHandTunedHmc,
  kTunedMetropolis,
  kHandTunedMetropolis
};

struct RunHealth {
  Tuning tuning = Tuning::kNuts;
  double target_accept = 0.8;
  int max_depth = 10;
  int64_t draws = 0;  // Per chain, behind `parameters`.
  std::span<const ChainHealth> chains;
  std::span<const std::string> names;
  std::span<const ParameterSummary> parameters;
  bool takes_priors = true;  // By --prior.
  ModelMessages model_messages = {};
};

// The reasons to doubt a run, the gravest first.
std::vector<Warning> Warnings(const RunHealth& run);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_WARNINGS_H_
