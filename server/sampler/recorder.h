#ifndef HMCD_SERVER_SAMPLER_RECORDER_H_
#define HMCD_SERVER_SAMPLER_RECORDER_H_

#include <cstdint>
#include <map>

#include "models/model.h"
#include "server/sampler/block.h"
#include "server/sampler/options.h"
#include "server/sampler/transition.h"

namespace hmcd::sampler {

// A chain records no more than this: 64 MiB.
inline constexpr int64_t kMaxRecordedValues = 8 << 20;

// Keeps the points of one trajectory.
class Recorder final : public Observer {
 public:
  // It stops keeping points once they would take more than `room` values.
  Recorder(const Options& options, Density& density, size_t parameter_count, int64_t room)
      : options_(options), density_(density), parameters_(parameter_count), room_(room) {}

  void See(int step, const Phase& phase) override;

  Trajectory Finish(int64_t iteration, const Transition& transition);

 private:
  const Options& options_;
  Density& density_;
  Vector parameters_;
  int64_t room_;
  std::map<int, Vector> points_;
  int last_step_ = 0;
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_RECORDER_H_
