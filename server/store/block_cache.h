#ifndef HMCD_SERVER_STORE_BLOCK_CACHE_H_
#define HMCD_SERVER_STORE_BLOCK_CACHE_H_

#include <deque>
#include <memory>
#include <span>

#include "base/mutex.h"
#include "server/store/records.h"

namespace hmcd::store {

// The newest blocks of all jobs, which are what watchers and summaries mostly ask for. Thread-safe.
class BlockCache {
 public:
  static constexpr size_t kMaxValues = 2 << 20;

  void Add(Serial serial, std::shared_ptr<const SliceRecord> slice);
  void Forget(Serial serial);

  // As DrawStore::ReadColumns. False if it lacks any of the rows.
  bool Read(Serial serial, int32_t chain, std::span<const size_t> columns, RowRange rows,
            double* target, size_t spacing);

 private:
  struct Entry {
    Serial serial;
    std::shared_ptr<const SliceRecord> slice;
  };

  std::shared_ptr<const SliceRecord> Find(Serial serial, int32_t chain, int64_t row);

  Mutex mutex_;
  std::deque<Entry> entries_ ABSL_GUARDED_BY(mutex_);  // The oldest first.
  size_t values_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_BLOCK_CACHE_H_
