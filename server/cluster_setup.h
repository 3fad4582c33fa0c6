#ifndef HMCD_SERVER_CLUSTER_SETUP_H_
#define HMCD_SERVER_CLUSTER_SETUP_H_

#include <memory>

#include "absl/status/statusor.h"
#include "server/config.h"
#include "server/planning/libraries.h"
#include "server/ports.h"
#include "server/workers/slurm/cluster.h"

namespace hmcd {

// A server's cluster, from its configuration.
struct ClusterSetup {
  // Without [slurm], it has no cluster.
  static absl::StatusOr<ClusterSetup> Make(const ServeOptions& options, const Ports& ports,
                                           const jobs::Libraries::Places& places,
                                           store::Store& store);

  // `port` is the one that gRPC has got.
  void Start(int port);

  std::unique_ptr<slurm::Cluster> cluster;
  worker::WorkerConfig config;
  std::string host;  // To call, unless the config has an address.
};

}  // namespace hmcd

#endif  // HMCD_SERVER_CLUSTER_SETUP_H_
