#ifndef HMCD_SERVER_WORKERS_SLURM_ENGINE_H_
#define HMCD_SERVER_WORKERS_SLURM_ENGINE_H_

#include <functional>
#include <memory>
#include <string>

#include "hmcd/v1/job.pb.h"
#include "server/sampler/options.h"
#include "server/workers/engine.h"
#include "server/workers/slurm/cluster.h"

namespace hmcd::slurm {

// What a job hears of its workers, from within its engine's calls.
struct JobCallbacks {
  // Why none of its chains has a worker; or empty, once one has.
  std::function<void(const std::string&)> on_wait;
  std::function<void(const Warning&)> on_warning;
};

// Its calls spend their time waiting. They outlast the loss of a worker, up to the cluster's
// `retries` in a row. It checks no gradient on request.
std::unique_ptr<workers::Engine> NewEngine(Cluster& cluster, store::Store& store, v1::Job job,
                                           sampler::Options options, JobCallbacks callbacks);

}  // namespace hmcd::slurm

#endif  // HMCD_SERVER_WORKERS_SLURM_ENGINE_H_
