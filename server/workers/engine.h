#ifndef HMCD_SERVER_WORKERS_ENGINE_H_
#define HMCD_SERVER_WORKERS_ENGINE_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "hmcd/v1/results.pb.h"
#include "models/model.h"
#include "server/sampler/block.h"
#include "server/sampler/chain.h"
#include "server/sampler/options.h"

namespace hmcd::workers {

// A chain's turn.
struct SliceLimits {
  int64_t end_row;
  std::chrono::microseconds length;
};

// Does one job's arithmetic, wherever its model is. Its calls block, and return kCancelled if they
// are stopped with nothing to show.
class Engine {
 public:
  struct Prepared {
    Mode mode = {};
    Remarks remarks = {};
    std::optional<double> probe_log_density = {};  // As in v1::Job.
  };

  virtual ~Engine() = default;

  // Comes first. An own model whose chains are `fresh` has its gradient checked.
  virtual absl::StatusOr<Prepared> Prepare(const CheckedModel& checked, bool fresh,
                                           const Control& control) = 0;
  // May be called for several chains at once. After an error, the chain is of no more use.
  virtual absl::StatusOr<sampler::Block> Advance(const SliceLimits& slice_limits,
                                                 const Control& control, sampler::Chain& chain) = 0;
  // Says that a chain's next Advance is not to come soon.
  virtual void Rest(const sampler::Chain& /*chain*/) {}

  // In place of those two: checks the gradient at the first chain's start.
  virtual absl::StatusOr<v1::GradientCheck> Check(const CheckedModel& checked,
                                                  const Control& control) = 0;
};

// For a model in this process.
std::unique_ptr<Engine> NewLocalEngine(sampler::Options options);

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_ENGINE_H_
