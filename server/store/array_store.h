#ifndef HMCD_SERVER_STORE_ARRAY_STORE_H_
#define HMCD_SERVER_STORE_ARRAY_STORE_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/store/database_pool.h"

namespace hmcd::store {

// Slurm's job arrays whose workers may call.
class ArrayStore {
 public:
  explicit ArrayStore(DatabasePool& pool) : pool_(pool) {}

  absl::Status AddArray(const ArrayRecord& array);
  absl::StatusOr<std::vector<ArrayRecord>> ListArrays();
  absl::Status DeleteArray(int64_t id);

 private:
  DatabasePool& pool_;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_ARRAY_STORE_H_
