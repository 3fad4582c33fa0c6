#ifndef HMCD_SERVER_SAMPLER_ADVANCE_H_
#define HMCD_SERVER_SAMPLER_ADVANCE_H_

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "models/model.h"
#include "server/sampler/block.h"
#include "server/sampler/chain.h"
#include "server/sampler/options.h"

namespace hmcd::sampler {

// When to stop advancing a chain.
struct Slice {
  int64_t end_row;  // Memory is set aside for all rows up to this one.
  // Asked after each iteration. May be empty.
  std::function<bool()> should_yield;
  // A stop ends the slice even within an iteration, which is then as if it had not begun. The
  // executor helps with the density.
  Control control = {};
  // It doesn't yield before so many, as taking a chain up again costs one.
  int64_t least_evaluations = 0;
};

// Advances `chain`, starting it if it is new, and returns the rows that it gains. How a run is cut
// into slices never changes its rows. Only starting can fail.
absl::StatusOr<Block> Advance(const Model& model, const Options& options, const Slice& slice,
                              Chain& chain);

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_ADVANCE_H_
