#ifndef HMCD_SERVER_STORE_STORE_H_
#define HMCD_SERVER_STORE_STORE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "base/remarks.h"
#include "server/store/array_store.h"
#include "server/store/data_store.h"
#include "server/store/database_pool.h"
#include "server/store/deleter.h"
#include "server/store/disk.h"
#include "server/store/draw_store.h"
#include "server/store/job_store.h"
#include "server/store/schema.h"
#include "server/store/user_store.h"

namespace hmcd::store {

// Jobs, data, draws and checkpoints, in one SQLite file and a folder of uploads. Thread-safe.
//
// Each write is one transaction, and is on disk when it returns. One that adds data or draws gives
// kResourceExhausted before the disk is quite full. Reads don't wait for writes, and give kDataLoss
// rather than damaged numbers.
class Store {
 public:
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& path,
                                                     Role role = Role::kServer);

  int64_t BytesOnDisk();
  DiskSpace Space() const { return SpaceAt(pool_.data_folder()); }

  // Whether a call has met damage since this was last asked, or the store was last used by a
  // version that could damage it.
  bool TakeSuspicion() { return pool_.TakeSuspicion(); }
  // The first few faults that SQLite finds in the file's structure. It reads all of the file.
  absl::StatusOr<std::vector<std::string>> FileFaults();
  // What whoever entrusts a job to this store should hear.
  void AddWarning(Warning warning);
  std::vector<Warning> Warnings();

  UserStore& users() { return users_; }
  ArrayStore& arrays() { return arrays_; }
  DataStore& data() { return data_; }
  JobStore& jobs() { return jobs_; }
  DrawStore& draws() { return draws_; }
  Deleter& deleter() { return deleter_; }

 private:
  Store(const std::string& path, std::unique_ptr<Database> writer,
        Checkpointer::Connections for_checkpoints)
      : pool_(path, std::move(writer), std::move(for_checkpoints)) {}

  DatabasePool pool_;
  UserStore users_{pool_};
  ArrayStore arrays_{pool_};
  DataStore data_{pool_};
  JobStore jobs_{pool_};
  DrawStore draws_{pool_};
  Deleter deleter_{pool_, data_, draws_.cache()};
  Mutex warnings_mutex_;
  std::vector<Warning> warnings_ ABSL_GUARDED_BY(warnings_mutex_);
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_STORE_H_
