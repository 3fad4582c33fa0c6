#ifndef HMCD_SERVER_EXECUTION_LIBRARY_RUNNER_H_
#define HMCD_SERVER_EXECUTION_LIBRARY_RUNNER_H_

#include <memory>
#include <optional>

#include "absl/strings/string_view.h"
#include "hmcd/worker/worker.pb.h"
#include "models/plugin/library.h"
#include "server/planning/library_file.h"
#include "server/workers/engine.h"

namespace hmcd::jobs {

// The inside of a library's worker, apart from any transport: it carries out the server's orders.
class LibraryRunner {
 public:
  // `data` are those that follow a Load.
  worker::Report Answer(const worker::Order& order, absl::string_view data);

  // For any thread.
  const plugin::CallCount& calls() const { return calls_; }

 private:
  absl::Status Execute(const worker::Order& order, absl::string_view data, worker::Report& report);
  absl::Status Load(const worker::Order::Load& load, absl::string_view data,
                    worker::Report& report);
  absl::Status Prepare(worker::Report& report);
  absl::Status Advance(const worker::Order::Advance& advance, worker::Report& report);

  plugin::CallCount calls_ = 0;
  std::optional<LibraryFile> file_;
  CheckedModel checked_;
  std::unique_ptr<workers::Engine> engine_;
  bool prepared_ = false;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_LIBRARY_RUNNER_H_
