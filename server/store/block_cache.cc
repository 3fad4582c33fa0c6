#include "server/store/block_cache.h"

#include <algorithm>
#include <utility>

#include "server/store/blobs.h"

namespace hmcd::store {
namespace {

constexpr size_t kMaxEntries = 256;

// A slice that ended early still holds all the room that it had set aside.
size_t Weight(const SliceRecord& slice) {
  return slice.values.capacity() + slice.checkpoint.size() / sizeof(double);
}

}  // namespace

void BlockCache::Add(Serial serial, std::shared_ptr<const SliceRecord> slice) {
  if (slice->rows == 0 || !slice->trajectories.empty()) return;
  const MutexLock lock(mutex_);
  values_ += Weight(*slice);
  entries_.push_back({serial, std::move(slice)});
  for (; values_ > kMaxValues || entries_.size() > kMaxEntries; entries_.pop_front())
    values_ -= Weight(*entries_.front().slice);
}

void BlockCache::Forget(Serial serial) {
  const MutexLock lock(mutex_);
  std::erase_if(entries_, [&](const Entry& entry) {
    mutex_.AssumeHeld();
    if (entry.serial == serial) values_ -= Weight(*entry.slice);
    return entry.serial == serial;
  });
}

std::shared_ptr<const SliceRecord> BlockCache::Find(Serial serial, int32_t chain, int64_t row) {
  const MutexLock lock(mutex_);
  const auto found = std::find_if(entries_.rbegin(), entries_.rend(), [&](const Entry& entry) {
    const SliceRecord& slice = *entry.slice;
    return entry.serial == serial && slice.chain == chain && row >= slice.first_row &&
           row < slice.first_row + slice.rows;
  });
  return found == entries_.rend() ? nullptr : found->slice;
}

bool BlockCache::Read(Serial serial, int32_t chain, std::span<const size_t> columns, RowRange rows,
                      double* target, size_t spacing) {
  while (rows.count > 0) {
    const std::shared_ptr<const SliceRecord> slice = Find(serial, chain, rows.first);
    if (slice == nullptr) return false;
    const RowRange part = rows.Take(slice->first_row, slice->rows);
    for (size_t i = 0; i < columns.size(); ++i) {
      if ((columns[i] + 1) * slice->rows > slice->values.size()) return false;
      const auto column = std::span(slice->values).subspan(columns[i] * slice->rows, slice->rows);
      CopyRows(AsBlob(column).bytes.data(), part, target + i * spacing);
    }
    target += part.count;
  }
  return true;
}

}  // namespace hmcd::store
