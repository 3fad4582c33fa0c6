#include "server/store/array_store.h"

namespace hmcd::store {

absl::Status ArrayStore::AddArray(const ArrayRecord& array) {
  return pool_.Write("REPLACE INTO slurm_arrays VALUES (?, ?, ?, ?)",
                     {array.id, array.size, array.credential_hash, array.settings_hash});
}

absl::StatusOr<std::vector<ArrayRecord>> ArrayStore::ListArrays() {
  return pool_.Select<ArrayRecord>(
      "SELECT id, size, credential_hash, settings_hash FROM slurm_arrays", {}, [](const Row& row) {
        return ArrayRecord{row.Integer(0), row.Integer(1), row.Text(2), row.Text(3)};
      });
}

absl::Status ArrayStore::DeleteArray(int64_t id) {
  return pool_.Write("DELETE FROM slurm_arrays WHERE id = ?", {id});
}

}  // namespace hmcd::store
