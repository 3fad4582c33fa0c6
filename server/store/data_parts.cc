#include "server/store/data_parts.h"

#include <utility>

#include "base/status.h"
#include "server/store/blobs.h"

namespace hmcd::store {
namespace {

constexpr int64_t kPartBytes = 4 << 20;
constexpr absl::string_view kData = "a data file";

}  // namespace

absl::Status InsertParts(Database& database, const std::string& hash, const Content& content) {
  for (int64_t part = 0; part * kPartBytes < std::ssize(content.bytes()); ++part) {
    const Blob blob{content.bytes().substr(part * kPartBytes, kPartBytes)};
    HMCD_RETURN_IF_ERROR(database.Run("REPLACE INTO data_parts VALUES (?, ?, ?, ?)",
                                      {hash, part, Checksum(blob, {part}), blob}));
    content.Evict(blob.bytes);
  }
  return absl::OkStatus();
}

absl::StatusOr<Content> ReadParts(Database& database, const std::string& hash, int64_t size) {
  std::string bytes;
  bytes.reserve(size);
  const auto append = [&](const Row& row) {
    HMCD_ASSIGN_OR_RETURN(const absl::string_view part,
                          Verified(row, {std::ssize(bytes) / kPartBytes}, kData));
    bytes.append(part.data(), part.size());
    return absl::OkStatus();
  };
  HMCD_RETURN_IF_ERROR(database.Run(
      "SELECT checksum, bytes FROM data_parts WHERE hash = ? ORDER BY part", {hash}, append));
  if (std::ssize(bytes) != size) return Damaged(kData);
  return Content(std::move(bytes));
}

}  // namespace hmcd::store
