#include "server/store/database.h"

#include <sqlite3.h>

#include <cerrno>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "server/store/disk.h"

namespace hmcd::store {
namespace {

constexpr int kBusyMilliseconds = 30'000;

struct Binder {
  int operator()(std::nullptr_t) const { return sqlite3_bind_null(statement, place); }
  int operator()(int64_t value) const { return sqlite3_bind_int64(statement, place, value); }
  int operator()(absl::string_view text) const {
    return sqlite3_bind_text64(statement, place, NotNull(text), text.size(), SQLITE_STATIC,
                               SQLITE_UTF8);
  }
  int operator()(Blob blob) const {
    return sqlite3_bind_blob64(statement, place, NotNull(blob.bytes), blob.bytes.size(),
                               SQLITE_STATIC);
  }
  // SQLite takes a null pointer for NULL, whatever the length.
  static const char* NotNull(absl::string_view bytes) { return bytes.empty() ? "" : bytes.data(); }

  sqlite3_stmt* statement;
  int place;
};

}  // namespace

int64_t Row::Integer(int column) const { return sqlite3_column_int64(statement_, column); }

absl::string_view Row::Bytes(int column) const {
  const void* bytes = sqlite3_column_blob(statement_, column);
  return {static_cast<const char*>(bytes),
          static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::string& path) {
  sqlite3* connection = nullptr;
  const int code =
      sqlite3_open_v2(path.c_str(), &connection,
                      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  std::unique_ptr<Database> database(new Database(connection));
  if (code != SQLITE_OK) return database->Fault(code);
  sqlite3_busy_timeout(connection, kBusyMilliseconds);
  sqlite3_wal_autocheckpoint(connection, 0);
  return database;
}

Database::~Database() {
  for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
  sqlite3_close(connection_);
}

absl::Status Database::Run(const char* sql, Arguments arguments, const RowReader& read) {
  sqlite3_stmt*& cached = statements_[sql];
  if (cached == nullptr) {
    const int code =
        sqlite3_prepare_v3(connection_, sql, -1, SQLITE_PREPARE_PERSISTENT, &cached, nullptr);
    if (code != SQLITE_OK) return Fault(code);
  }
  sqlite3_stmt* statement = cached;
  const absl::Cleanup reset = [statement] {
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
  };
  int place = 0;
  for (const Argument& argument : arguments) {
    if (const int code = std::visit(Binder{statement, ++place}, argument); code != SQLITE_OK)
      return Fault(code);
  }
  errno = 0;
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
    if (read) HMCD_RETURN_IF_ERROR(read(Row(statement)));
  }
  return code == SQLITE_DONE ? absl::OkStatus() : Fault(code);
}

absl::StatusOr<int64_t> Database::Integer(const char* sql, Arguments arguments) {
  HMCD_ASSIGN_OR_RETURN(const std::vector<int64_t> values, Select<int64_t>(sql, arguments));
  return values.empty() ? 0 : values[0];
}

absl::Status Database::RunScript(const std::string& sql) {
  const int code = sqlite3_exec(connection_, sql.c_str(), nullptr, nullptr, nullptr);
  return code == SQLITE_OK ? absl::OkStatus() : Fault(code);
}

absl::Status Database::Transact(const std::function<absl::Status()>& work) {
  HMCD_RETURN_IF_ERROR(Run("BEGIN IMMEDIATE"));
  return Finish(work);
}

absl::Status Database::WhileReading(const std::function<absl::Status()>& work) {
  HMCD_RETURN_IF_ERROR(Run("BEGIN"));
  return Finish([&] {
    HMCD_RETURN_IF_ERROR(Run("PRAGMA user_version"));  // BEGIN alone takes no lock.
    return work();
  });
}

// Ends the transaction that has been begun.
absl::Status Database::Finish(const std::function<absl::Status()>& work) {
  const absl::Cleanup undo = [this] {
    // Some errors end the transaction by themselves.
    if (sqlite3_get_autocommit(connection_) == 0) Run("ROLLBACK").IgnoreError();
  };
  HMCD_RETURN_IF_ERROR(work());
  return Run("COMMIT");
}

void Database::OnCommit(std::function<void(int)> listener) {
  on_commit_ = std::move(listener);
  const auto hook = [](void* self, sqlite3*, const char*, int pages) {
    static_cast<Database*>(self)->on_commit_(pages);
    return SQLITE_OK;
  };
  sqlite3_wal_hook(connection_, on_commit_ ? +hook : nullptr, this);
}

bool Database::BrokeConstraint() const { return sqlite3_errcode(connection_) == SQLITE_CONSTRAINT; }

int64_t Database::LastRowId() const { return sqlite3_last_insert_rowid(connection_); }

int64_t Database::RowsChanged() const { return sqlite3_changes64(connection_); }

absl::Status Database::Fault(int code) const {
  // sqlite3_system_errno isn't set by a commit that fails.
  const bool from_system = code == SQLITE_IOERR || code == SQLITE_CANTOPEN;
  if (code == SQLITE_FULL || (from_system && MeansFull(errno))) return DiskFull();
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB)
    return DamageError(sqlite3_errmsg(connection_));
  const std::string message = absl::StrCat("the store failed: ", sqlite3_errmsg(connection_));
  if (code == SQLITE_NOMEM || code == SQLITE_TOOBIG) return absl::ResourceExhaustedError(message);
  return absl::InternalError(message);
}

absl::Status DamageError(absl::string_view fault) {
  return absl::DataLossError(
      absl::StrCat("the store is damaged: ", fault,
                   "; on the server's machine, `hmcd check` says what is lost and how to recover"));
}

}  // namespace hmcd::store
