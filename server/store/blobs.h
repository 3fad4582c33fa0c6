#ifndef HMCD_SERVER_STORE_BLOBS_H_
#define HMCD_SERVER_STORE_BLOBS_H_

#include <xxhash.h>

#include <cstdint>
#include <cstring>
#include <span>

#include "base/doubles.h"
#include "base/status.h"
#include "server/store/database.h"
#include "server/store/records.h"

// How the store's values go into SQLite's.
namespace hmcd::store {

inline int64_t Key(Serial serial) { return static_cast<int64_t>(serial); }

inline Blob AsBlob(std::span<const double> numbers) {
  return {{reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()}};
}

// `column` holds doubles, but need not be aligned.
inline void CopyRows(const char* column, RowRange rows, double* target) {
  const char* source = column + rows.first * sizeof(double);
  if (rows.stride == 1) {
    std::memcpy(target, source, rows.count * sizeof(double));
    return;
  }
  for (int64_t i = 0; i < rows.count; ++i)
    std::memcpy(target + i, source + i * rows.stride * sizeof(double), sizeof(double));
}

// `place` says where the blob belongs, so that it doesn't pass for another.
inline int64_t Checksum(Blob blob, std::initializer_list<int64_t> place) {
  const uint64_t seed = XXH3_64bits(place.begin(), place.size() * sizeof(int64_t));
  return static_cast<int64_t>(XXH3_64bits_withSeed(blob.bytes.data(), blob.bytes.size(), seed));
}

// Times are stored as microseconds since 1970.
inline int64_t Microseconds(const google::protobuf::Timestamp& time) {
  return time.seconds() * 1'000'000 + time.nanos() / 1000;
}

inline absl::Status Damaged(absl::string_view what) {
  return DamageError(absl::StrCat(what, " cannot be read"));
}

// The blob of a row whose first two columns are a checksum and a blob.
inline absl::StatusOr<absl::string_view> Verified(const Row& row,
                                                  std::initializer_list<int64_t> place,
                                                  absl::string_view what) {
  const absl::string_view bytes = row.Bytes(1);
  if (Checksum({bytes}, place) != row.Integer(0)) return Damaged(what);
  return bytes;
}

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_BLOBS_H_
