#include <algorithm>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "server/store/blobs.h"
#include "server/store/store.h"
#include "tests/fuzz/targets.h"

namespace hmcd::fuzz {
namespace {

constexpr int64_t kJob = 1;

// A number is a byte, or if that is 255, the eight after it.
int64_t TakeNumber(absl::string_view& bytes) {
  if (bytes.empty()) return 0;
  int64_t number = static_cast<unsigned char>(bytes[0]);
  bytes.remove_prefix(1);
  if (number < 255 || bytes.size() < sizeof number) return number;
  std::memcpy(&number, bytes.data(), sizeof number);
  bytes.remove_prefix(sizeof number);
  return number;
}

int64_t TakeBelow(absl::string_view& bytes, uint64_t limit) {
  return static_cast<int64_t>(static_cast<uint64_t>(TakeNumber(bytes)) % limit);
}

// What a block must hold at a place.
double Cell(uint64_t row, uint64_t column) { return static_cast<double>(row * 1000 + column); }

// A real store, and a way to write behind its back.
struct Scratch {
  Scratch() {
    Require(mkdtemp(folder.data()) != nullptr, "there is a scratch folder");
    store = *store::Store::Open(folder + "/hmcd.db");
    database = *store::Database::Open(folder + "/hmcd.db");
    Require(database->RunScript("PRAGMA synchronous = OFF; PRAGMA wal_autocheckpoint = 1000").ok(),
            "the store opens");
  }
  ~Scratch() { std::filesystem::remove_all(folder); }

  std::string folder = std::filesystem::temp_directory_path() / "hmcd-fuzz-XXXXXX";
  std::unique_ptr<store::Store> store;
  std::unique_ptr<store::Database> database;
};

// Its shape and its tiles' sizes are arbitrary. A tile has the right cells as far as it goes, and
// the checksum to match, unless it is spoilt afterwards.
absl::Status AddBlock(store::Database& database, absl::string_view& bytes) {
  const int64_t end_row = TakeNumber(bytes), rows = TakeNumber(bytes), width = TakeNumber(bytes);
  HMCD_RETURN_IF_ERROR(database.Run("REPLACE INTO blocks VALUES (NULL, ?, 0, ?, ?, ?)",
                                    {kJob, end_row, rows, width}));
  const int64_t block = database.LastRowId();
  const uint64_t first_row = static_cast<uint64_t>(end_row) - rows,
                 height = std::max<uint64_t>(rows, 1);
  for (int64_t tile = 0, tiles = TakeBelow(bytes, 4); tile < tiles; ++tile) {
    std::vector<double> cells(TakeBelow(bytes, 255));
    for (uint64_t i = 0; i < cells.size(); ++i)
      cells[i] = Cell(first_row + i % height, static_cast<uint64_t>(tile) * width + i / height);
    cells.reserve(1);  // SQLite takes a null pointer for NULL.
    const int64_t checksum = store::Checksum(
        store::AsBlob(cells), {kJob, 0, static_cast<int64_t>(first_row), rows, width, tile});
    if (const int64_t spoilt = TakeNumber(bytes); spoilt > 0 && spoilt <= std::ssize(cells))
      cells[spoilt - 1] = -1;
    HMCD_RETURN_IF_ERROR(database.Run("REPLACE INTO tiles VALUES (?, ?, ?, ?)",
                                      {block, tile, checksum, store::AsBlob(cells)}));
  }
  return absl::OkStatus();
}

}  // namespace

void Block(absl::string_view bytes) {
  static Scratch scratch;
  const store::RowRange rows{TakeBelow(bytes, 64), 1 + TakeBelow(bytes, 32),
                             1 + TakeBelow(bytes, 4)};
  std::vector<size_t> columns(1 + TakeBelow(bytes, 3));
  for (size_t& column : columns) column = TakeBelow(bytes, 8);
  store::Database& database = *scratch.database;
  const absl::Status written = database.Transact([&] {
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM tiles"));
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM blocks"));
    while (!bytes.empty()) HMCD_RETURN_IF_ERROR(AddBlock(database, bytes));
    return absl::OkStatus();
  });
  Require(written.ok(), "the blocks are written");

  std::vector<double> read(columns.size() * rows.count);
  const absl::Status status = scratch.store->draws().ReadColumns(store::Serial{kJob}, 0, columns,
                                                                 rows, read.data(), rows.count);
  if (!status.ok()) return Require(absl::IsDataLoss(status), "damage is called so");
  for (size_t i = 0; i < read.size(); ++i) {
    Require(read[i] == Cell(rows.first + i % rows.count * rows.stride, columns[i / rows.count]),
            "what is served is right");
  }
}

}  // namespace hmcd::fuzz
