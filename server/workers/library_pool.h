#ifndef HMCD_SERVER_WORKERS_LIBRARY_POOL_H_
#define HMCD_SERVER_WORKERS_LIBRARY_POOL_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/content.h"
#include "base/mutex.h"
#include "hmcd/v1/spec.pb.h"
#include "server/workers/engine.h"
#include "server/workers/worker.h"

namespace hmcd::workers {

// The workers that have one job's library loaded. It starts one whenever all are busy, and ends
// them when it goes. Thread-safe.
class LibraryPool {
 public:
  struct Options {
    std::string name;  // Of the model.
    std::string state;
    worker::Order::Load load;
    Content json;
    std::chrono::duration<double> silence;  // These two are as in WorkerLimits.
    int64_t memory_bytes;
  };

  LibraryPool(LibraryListener& listener, Options options)
      : listener_(listener), options_(std::move(options)) {}

  // Comes first. The checked model's memory is that of one worker.
  absl::StatusOr<CheckedModel> Load(const Control& control);
  const std::string& library_hash() const { return options_.load.library_hash(); }

  // The report is no error. `sampling` must be the same every time.
  absl::StatusOr<worker::Report> Do(worker::Order order, const v1::Sampling& sampling,
                                    const Control& control);

 private:
  struct Loaded {
    std::unique_ptr<Worker> worker;
    bool has_sampling = false;
  };

  absl::StatusOr<worker::Report> StartWorker(Loaded& loaded, const Control& control);
  absl::StatusOr<worker::Report> Checked(absl::StatusOr<worker::Report> report) const;

  LibraryListener& listener_;
  Options options_;
  WorkerLimits limits_{options_.silence, options_.memory_bytes};
  Mutex mutex_;
  std::vector<Loaded> idle_ ABSL_GUARDED_BY(mutex_);
};

std::unique_ptr<Engine> NewLibraryEngine(std::shared_ptr<LibraryPool> pool, v1::Sampling sampling);

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_LIBRARY_POOL_H_
