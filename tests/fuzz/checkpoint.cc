#include "server/sampler/chain.h"
#include "tests/fuzz/targets.h"

namespace hmcd::fuzz {

void Checkpoint(absl::string_view bytes) {
  const absl::StatusOr<sampler::Chain> chain = sampler::Decode(bytes);
  if (!chain.ok()) return Require(absl::IsDataLoss(chain.status()), "damage is called so");
  Require(sampler::Encode(*chain) == bytes, "a checkpoint has one form");
  Require(chain->tuning.metric.scales.size() == chain->position.size(), "sizes agree");
  sampler::Options options;
  options.warmup = 100;
  Require(sampler::RowCount(*chain, options) >= 0, "no count is negative");
}

}  // namespace hmcd::fuzz
