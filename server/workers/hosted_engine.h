#ifndef HMCD_SERVER_WORKERS_HOSTED_ENGINE_H_
#define HMCD_SERVER_WORKERS_HOSTED_ENGINE_H_

#include <memory>
#include <optional>

#include "hmcd/v1/spec.pb.h"
#include "server/workers/engine.h"
#include "server/workers/host.h"

namespace hmcd::workers {

CheckedModel CheckModel(const v1::HostedModel& model);

// Its calls spend their time waiting. A host whose density doesn't have `probe_log_density` is
// dismissed.
std::unique_ptr<Engine> NewHostedEngine(std::shared_ptr<Host> host, sampler::Options options,
                                        std::optional<double> probe_log_density = {});

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_HOSTED_ENGINE_H_
