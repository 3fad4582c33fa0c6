#ifndef HMCD_SERVER_JOBS_NODE_H_
#define HMCD_SERVER_JOBS_NODE_H_

#include <functional>
#include <memory>
#include <stop_token>
#include <string>

#include "hmcd/worker/worker.pb.h"
#include "server/jobs/plan.h"
#include "server/jobs/policy.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/shelf.h"

namespace hmcd::jobs {

// The inside of a Slurm worker, apart from any transport. It plans a job just as the server does,
// so a library runs in processes of its own here too. Thread-safe.
class Node {
 public:
  struct Model;
  // What one of the worker's calls has been told so far.
  struct Desk {
    // Asks the server for the job's data.
    std::function<absl::StatusOr<std::string>()> fetch;
    v1::Job job = {};
    std::shared_ptr<Model> model = nullptr;
  };

  // `folder` is where the workers of libraries find its socket.
  Node(const worker::Summons& summons, const std::string& folder);

  workers::Door& door() { return sources_.libraries.switchboard(); }

  worker::Report Take(const worker::Order& order, Desk& desk, const std::stop_token& stop);

 private:
  absl::Status Carry(const worker::Order& order, Desk& desk, const Control& control,
                     worker::Report& report);
  absl::StatusOr<std::shared_ptr<const Content>> DataOf(const Desk& desk,
                                                        const std::stop_token& stop);
  absl::StatusOr<Shelf<Model>::Made> Build(const Desk& desk, bool fresh, const Control& control);
  absl::Status Seated(const std::function<absl::Status()>& work);

  const Policy policy_;
  Sources sources_;
  Shelf<const Content> data_;
  Shelf<Model> models_;
  Scheduler scheduler_;
  const std::shared_ptr<Lane> lane_ = scheduler_.NewLane("");
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_NODE_H_
