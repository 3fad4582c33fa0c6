#ifndef HMCD_SERVER_STORE_DATABASE_H_
#define HMCD_SERVER_STORE_DATABASE_H_

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

struct sqlite3;
struct sqlite3_stmt;

namespace hmcd::store {

struct Blob {
  absl::string_view bytes;
};
// A value for a `?`. Text and blobs are not copied.
using Argument = std::variant<std::nullptr_t, int64_t, absl::string_view, Blob>;

// One row of a result. Its views last until the next row.
class Row {
 public:
  explicit Row(sqlite3_stmt* statement) : statement_(statement) {}

  int64_t Integer(int column) const;
  absl::string_view Bytes(int column) const;
  std::string Text(int column) const { return std::string(Bytes(column)); }

 private:
  sqlite3_stmt* statement_;
};

// One connection to SQLite, for one thread at a time. It makes no checkpoint unless it is told to,
// or is the last of any process to close; see Checkpointer.
class Database {
 public:
  static absl::StatusOr<std::unique_ptr<Database>> Open(const std::string& path);

  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  using RowReader = std::function<absl::Status(const Row&)>;

  // Runs one statement. `sql` must be a literal: it is compiled once, and found again by its
  // address. `read` may run other statements.
  absl::Status Run(const char* sql, std::initializer_list<Argument> arguments = {},
                   const RowReader& read = nullptr);

  // The first column of a query's one row, or 0 if it has none; and of all its rows.
  absl::StatusOr<int64_t> Integer(const char* sql, std::initializer_list<Argument> arguments = {});
  absl::StatusOr<std::vector<int64_t>> Integers(const char* sql,
                                                std::initializer_list<Argument> arguments = {});

  // Runs statements that take no arguments.
  absl::Status RunScript(const std::string& sql);

  // Commits what `work` did, or if it fails, undoes it.
  absl::Status Transact(const std::function<absl::Status()>& work);

  // Calls `work` while this connection has a read transaction open.
  absl::Status WhileReading(const std::function<absl::Status()>& work);

  // `listener` hears the pages in the write-ahead log after each commit.
  void OnCommit(std::function<void(int)> listener);

  // Whether the last statement failed for a value that its table doesn't allow.
  bool BrokeConstraint() const;
  int64_t LastRowId() const;
  int64_t RowsChanged() const;  // By the last statement.

 private:
  explicit Database(sqlite3* connection) : connection_(connection) {}
  absl::Status Finish(const std::function<absl::Status()>& work);
  absl::Status Fault(int code) const;

  sqlite3* connection_;
  std::function<void(int)> on_commit_;
  std::unordered_map<const char*, sqlite3_stmt*> statements_;
};

// kDataLoss, with the fault and the way to recover.
absl::Status DamageError(absl::string_view fault);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DATABASE_H_
