#include "server/store/array_store.h"

#include "base/status.h"

namespace hmcd::store {

absl::Status ArrayStore::AddArray(const ArrayRecord& array) {
  return pool_.Write([&](Database& database) {
    return database.Run("REPLACE INTO slurm_arrays VALUES (?, ?, ?, ?)",
                        {array.id, array.size, array.credential_hash, array.settings_hash});
  });
}

absl::StatusOr<std::vector<ArrayRecord>> ArrayStore::ListArrays() {
  std::vector<ArrayRecord> arrays;
  HMCD_RETURN_IF_ERROR(pool_.Read([&](Database& database) {
    return database.Run(
        "SELECT id, size, credential_hash, settings_hash FROM slurm_arrays", {},
        [&](const Row& row) {
          arrays.push_back({row.Integer(0), row.Integer(1), row.Text(2), row.Text(3)});
          return absl::OkStatus();
        });
  }));
  return arrays;
}

absl::Status ArrayStore::DeleteArray(int64_t id) {
  return pool_.Write([&](Database& database) {
    return database.Run("DELETE FROM slurm_arrays WHERE id = ?", {id});
  });
}

}  // namespace hmcd::store
