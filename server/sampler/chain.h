#ifndef HMCD_SERVER_SAMPLER_CHAIN_H_
#define HMCD_SERVER_SAMPLER_CHAIN_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/sampler/model_errors.h"
#include "server/sampler/options.h"
#include "server/sampler/vectors.h"
#include "server/sampler/warmup.h"

namespace hmcd::sampler {

// Counts over the iterations after warm-up, with those that thinning drops.
struct Tally {
  bool operator==(const Tally&) const = default;

  int64_t iterations = 0;
  int64_t divergences = 0;
  int64_t depth_saturations = 0;
  int64_t evaluations = 0;
  double accept_sum = 0;
  int64_t recorded_divergences = 0;
  int64_t recorded_values = 0;
};

// A chain is a value: with the model and the options it decides all its later draws. It holds no
// generator, because each iteration's random stream is keyed by its number.
struct Chain {
  bool operator==(const Chain&) const = default;

  uint32_t index = 0;
  int64_t iterations = 0;  // Done so far, with warm-up.
  Vector position;         // Empty until the chain has started.
  Tuning tuning;
  Tally tally;
  ModelErrors errors;
};

// A chain's kept iterations are its *rows*: first those of warm-up, then its draws. Each stage
// keeps its iterations number thin, 2·thin, and so on.
inline int64_t WarmupRows(const Options& options) { return options.warmup / options.thin; }
int64_t RowCount(const Chain& chain, const Options& options);

// A checkpoint: the chain as bytes that read back exactly.
std::string Encode(const Chain& chain);
// kDataLoss if `bytes` are not a checkpoint.
absl::StatusOr<Chain> Decode(absl::string_view bytes);

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_CHAIN_H_
