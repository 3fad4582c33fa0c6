#ifndef HMCD_SERVER_STORE_DATABASE_POOL_H_
#define HMCD_SERVER_STORE_DATABASE_POOL_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/mutex.h"
#include "server/store/checkpointer.h"
#include "server/store/database.h"
#include "server/store/records.h"

namespace hmcd::store {

using Serials = absl::StatusOr<std::vector<Serial>>;

// The connections to the store's file: one that writes, and as many as are needed to read.
// Thread-safe.
class DatabasePool {
 public:
  using Work = std::function<absl::Status(Database&)>;

  DatabasePool(const std::string& path, std::unique_ptr<Database> writer,
               Checkpointer::Connections for_checkpoints);

  const std::string& path() const { return path_; }
  const std::filesystem::path& data_folder() const { return data_folder_; }
  Checkpointer& checkpointer() { return checkpointer_; }

  // As one transaction.
  absl::Status Write(const Work& work);
  absl::Status Write(const char* sql, Arguments arguments = {});
  absl::Status Read(const Work& work);
  absl::Status Read(const char* sql, Arguments arguments, const Database::RowReader& read);

  // As Database::Select.
  template <typename T>
  absl::StatusOr<std::vector<T>> Select(const char* sql, Arguments arguments = {},
                                        const RowParser<T>& parse = FirstColumn<T>) {
    std::vector<T> values;
    HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
      HMCD_ASSIGN_OR_RETURN(values, database.Select(sql, arguments, parse));
      return absl::OkStatus();
    }));
    return values;
  }
  // The same for one row. If there is none, the result is zero or empty.
  template <typename T>
  absl::StatusOr<T> SelectOne(const char* sql, Arguments arguments = {},
                              const RowParser<T>& parse = FirstColumn<T>) {
    HMCD_ASSIGN_OR_RETURN(std::vector<T> values, Select(sql, arguments, parse));
    return values.empty() ? T{} : T(std::move(values[0]));
  }

  absl::Status CheckRoomFor(int64_t bytes);
  // Whether that has refused since this was last asked.
  bool TakeShortage() { return short_of_room_.exchange(false); }

  // Returns `status`, and raises suspicion if it is kDataLoss.
  absl::Status Noted(absl::Status status);
  void RaiseSuspicion() { suspect_ = true; }
  bool TakeSuspicion() { return suspect_.exchange(false); }

 private:
  const std::string path_;
  const std::filesystem::path data_folder_;
  std::atomic<bool> short_of_room_ = false;
  std::atomic<bool> suspect_ = false;
  Mutex writer_mutex_;
  std::unique_ptr<Database> writer_ ABSL_GUARDED_BY(writer_mutex_);
  Checkpointer checkpointer_;
  Mutex readers_mutex_;
  std::vector<std::unique_ptr<Database>> idle_readers_ ABSL_GUARDED_BY(readers_mutex_);
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DATABASE_POOL_H_
