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

#include "absl/strings/string_view.h"
#include "base/status.h"

struct sqlite3;
struct sqlite3_stmt;

namespace hmcd::store {

struct Blob {
  absl::string_view bytes;
};
// A value for a `?`. Text and blobs are not copied.
using Argument = std::variant<std::nullptr_t, int64_t, absl::string_view, Blob>;
using Arguments = std::initializer_list<Argument>;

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

template <typename T>
using RowParser = std::function<absl::StatusOr<T>(const Row&)>;

// As text, or as any kind of integer.
template <typename T>
T FirstColumn(const Row& row) {
  if constexpr (std::is_same_v<T, std::string>) {
    return row.Text(0);
  } else {
    return static_cast<T>(row.Integer(0));
  }
}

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
  absl::Status Run(const char* sql, Arguments arguments = {}, const RowReader& read = nullptr);

  // What `parse` makes of each of a query's rows.
  template <typename T>
  absl::StatusOr<std::vector<T>> Select(const char* sql, Arguments arguments = {},
                                        const RowParser<T>& parse = FirstColumn<T>) {
    std::vector<T> values;
    HMCD_RETURN_IF_ERROR(Run(sql, arguments, [&](const Row& row) {
      HMCD_ASSIGN_OR_RETURN(values.emplace_back(), parse(row));
      return absl::OkStatus();
    }));
    return values;
  }
  // The first column of a query's one row, or 0 if it has none.
  absl::StatusOr<int64_t> Integer(const char* sql, Arguments arguments = {});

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
