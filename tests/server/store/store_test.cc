#include "server/store/store.h"

#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::store {
namespace {

using absl::StatusCode;
using test::Ok;
using test::Refusal;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr size_t kColumns = 11;
const User kOwner = {"owner"};

// Every cell has a value of its own.
double Cell(int32_t chain, int64_t row, size_t column) {
  return 1e6 * chain + static_cast<double>(row) + static_cast<double>(column) / 16;
}

SliceRecord Slice(int32_t chain, int64_t first_row, int64_t rows) {
  SliceRecord slice;
  slice.chain = chain;
  slice.first_row = first_row;
  slice.rows = rows;
  slice.checkpoint = "after " + std::to_string(first_row + rows);
  slice.progress.summary.set_draws(first_row + rows);
  for (size_t column = 0; column < kColumns; ++column) {
    for (int64_t i = 0; i < rows; ++i) slice.values.push_back(Cell(chain, first_row + i, column));
  }
  return slice;
}

class StoreTest : public testing::Test {
 protected:
  absl::StatusOr<Serial> AddJob(const std::string& id, const std::string& request_id = "") {
    v1::Job job;
    job.set_name("jobs/" + id);
    job.set_owner(kOwner.name);
    job.mutable_spec()->mutable_sampling()->set_chains(2);
    const std::string data = "y\n1\n";
    job.mutable_spec()->mutable_data()->set_hash(ContentHash(data));
    return store_->jobs().AddJob({job, request_id, {{"a", "b"}, {"log(a)"}, {}}, &data});
  }

  absl::Status AddSlice(Serial job, SliceRecord slice) {
    const auto shared = std::make_shared<const SliceRecord>(std::move(slice));
    return store_->jobs().ChangeJob(job, {.slices = {&shared, 1}});
  }

  DataFile Upload(absl::string_view bytes) {
    const auto upload = Ok(store_->data().BeginUpload());
    for (size_t sent = 0; sent < bytes.size(); sent += 1'000'003)
      Ok(upload->Append(bytes.substr(sent, 1'000'003)));
    const DataFile file = Ok(upload->Finish());
    Ok(store_->data().KeepUpload(*upload, file, kOwner.name));
    return file;
  }

  std::vector<std::filesystem::path> DataFiles() const {
    return {std::filesystem::directory_iterator(folder_.path() / "data"), {}};
  }

  absl::StatusOr<std::vector<double>> Read(Serial job, int32_t chain,
                                           const std::vector<size_t>& columns, RowRange rows) {
    std::vector<double> values(columns.size() * rows.count);
    const absl::Status status =
        store_->draws().ReadColumns(job, chain, columns, rows, values.data(), rows.count);
    if (!status.ok()) return status;
    return values;
  }

  // Changes the file behind the store's back.
  void Tamper(const std::string& sql) const { Ok(Ok(Database::Open(path_))->RunScript(sql)); }

  void Reopen() {
    store_.reset();
    store_ = Ok(Store::Open(path_));
  }

  const test::ScratchFolder folder_;
  const std::string path_ = folder_.path() / "hmcd.db";
  std::unique_ptr<Store> store_ = Ok(Store::Open(path_));
};

TEST_F(StoreTest, ReadsAnyRowsAndColumnsAcrossBlocksAndTiles) {
  const Serial job = Ok(AddJob("a"));
  int64_t end = 0;
  // Blocks of one tile, of none, of several with a short last one, and of one for each column.
  for (const int64_t rows : {1, 7, 0, 1000, 5000, 3}) {
    for (const int32_t chain : {0, 1}) Ok(AddSlice(job, Slice(chain, end, rows)));
    end += rows;
  }
  Reopen();
  const std::vector<size_t> choices[] = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, {3, 4}, {10, 0, 10}};
  for (const std::vector<size_t>& columns : choices) {
    for (const int64_t first : {0, 1, 7, 8, 1007, 1008, 6010}) {
      for (const int64_t stride : {1, 2, 7, 1001, 6010}) {
        const int64_t most = (end - 1 - first) / stride + 1;
        for (const int64_t count : {most, most / 2}) {
          std::vector<double> expected;
          for (const size_t column : columns) {
            for (int64_t i = 0; i < count; ++i) {
              expected.push_back(Cell(1, first + i * stride, column));
            }
          }
          ASSERT_EQ(Ok(Read(job, 1, columns, {first, count, stride})), expected)
              << count << " rows from " << first << " by " << stride;
        }
      }
    }
  }
}

TEST_F(StoreTest, StoresASliceWhollyOrNotAtAll) {
  const Serial job = Ok(AddJob("a"));
  EXPECT_EQ(Ok(store_->draws().ReadCheckpoint(job, 0)), "");
  Ok(AddSlice(job, Slice(0, 0, 5)));
  Tamper("CREATE TRIGGER fail BEFORE INSERT ON chains BEGIN SELECT RAISE(ABORT, 'no'); END");
  EXPECT_FALSE(AddSlice(job, Slice(0, 5, 5)).ok());
  EXPECT_EQ(Ok(store_->draws().ReadCheckpoint(job, 0)), "after 5");
  EXPECT_FALSE(Read(job, 0, {0}, {5, 1}).ok());

  Tamper("DROP TRIGGER fail");
  Ok(AddSlice(job, Slice(0, 5, 5)));
  EXPECT_EQ(Ok(store_->draws().ReadCheckpoint(job, 0)), "after 10");
  EXPECT_EQ(Ok(store_->jobs().ReadJob(job)).chains[0].summary.draws(), 10);
}

TEST_F(StoreTest, ReportsADamagedTileAndStillReadsTheOthers) {
  const Serial job = Ok(AddJob("a"));
  Ok(AddSlice(job, Slice(0, 0, 5000)));
  Tamper("UPDATE tiles SET numbers = zeroblob(length(numbers)) WHERE tile = 2");
  Tamper("DELETE FROM tiles WHERE tile = 4");
  for (const size_t column : {2, 4}) {
    EXPECT_THAT(Refusal(Read(job, 0, {column}, {9, 1}), StatusCode::kDataLoss), HasSubstr("draws"));
  }
  EXPECT_THAT(Ok(Read(job, 0, {3}, {9, 1})), ElementsAre(Cell(0, 9, 3)));
}

TEST_F(StoreTest, GivesASummaryOnlyForItsBasisAndOnlyWhole) {
  const Serial job = Ok(AddJob("a"));
  Ok(store_->draws().KeepSummary(job, "old", std::vector{1.0}));
  Ok(store_->draws().KeepSummary(job, "new", std::vector{2.0, 3.0}));
  EXPECT_THAT(Ok(store_->draws().ReadSummary(job, "old")), IsEmpty());
  EXPECT_THAT(Ok(store_->draws().ReadSummary(job, "new")), ElementsAre(2, 3));
  Tamper("UPDATE summaries SET numbers = zeroblob(16)");
  EXPECT_TRUE(absl::IsDataLoss(store_->draws().ReadSummary(job, "new").status()));
}

TEST_F(StoreTest, ReportsALostBlockAndDamagedCheckpointsAndData) {
  const Serial job = Ok(AddJob("a"));
  for (const int64_t first : {0, 5, 10}) Ok(AddSlice(job, Slice(0, first, 5)));
  Tamper(R"(DELETE FROM blocks WHERE end_row = 10;
            UPDATE chains SET checkpoint = x'00';
            UPDATE data_parts SET bytes = x'00')");
  EXPECT_TRUE(absl::IsDataLoss(Read(job, 0, {0}, {0, 15}).status()));
  EXPECT_TRUE(absl::IsDataLoss(store_->draws().ReadCheckpoint(job, 0).status()));
  EXPECT_TRUE(absl::IsDataLoss(store_->data().ReadData(ContentHash("y\n1\n")).status()));
}

TEST_F(StoreTest, ReportsAWholeBlockThatIsInTheWrongPlace) {
  const Serial job = Ok(AddJob("a"));
  Ok(AddSlice(job, Slice(0, 0, 5)));
  Tamper("UPDATE blocks SET chain = 1");
  EXPECT_TRUE(absl::IsDataLoss(Read(job, 1, {0}, {0, 5}).status()));
}

TEST_F(StoreTest, FinishesAPurgeAfterARestartAndSparesOtherJobs) {
  const Serial doomed = Ok(AddJob("a")), kept = Ok(AddJob("b"));
  for (int64_t first = 0; first < 100'000; first += 5000) {
    Ok(AddSlice(doomed, Slice(0, first, 5000)));
    Ok(AddSlice(kept, Slice(0, first / 100, 50)));
  }
  Ok(store_->deleter().DeleteJob(doomed));
  Reopen();
  EXPECT_GT(store_->BytesOnDisk(), 8 << 20);
  Ok(store_->deleter().Purge());
  EXPECT_LT(store_->BytesOnDisk(), 1 << 20);
  EXPECT_TRUE(absl::IsNotFound(store_->jobs().ReadJob(doomed).status()));
  EXPECT_EQ(Ok(Read(kept, 0, {3}, {0, 1000})).back(), Cell(0, 999, 3));
  EXPECT_EQ(Ok(store_->data().ReadData(ContentHash("y\n1\n"))).bytes(), "y\n1\n");
}

TEST_F(StoreTest, KeepsAFileThatABackupHasYetToRead) {
  Upload("y\n2\n");
  EXPECT_EQ(Ok(store_->deleter().DeleteUploads("another", absl::InfiniteFuture())), 0);
  EXPECT_EQ(Ok(store_->deleter().DeleteUploads(kOwner.name, absl::InfiniteFuture())), 1);
  {
    const FolderLock backup(folder_.path() / "data", FolderLock::kToRead);
    EXPECT_TRUE(absl::IsUnavailable(store_->deleter().Purge()));
    EXPECT_EQ(DataFiles().size(), 1);
  }
  Ok(store_->deleter().Purge());
  EXPECT_THAT(DataFiles(), IsEmpty());
}

TEST_F(StoreTest, ANewDatabaseLeavesTheFilesOfALostOne) {
  Upload("y\n2\n");
  store_.reset();
  std::filesystem::remove(path_);
  Reopen();
  Ok(store_->deleter().Purge());
  EXPECT_EQ(DataFiles().size(), 1);
}

TEST_F(StoreTest, RefusesANewerFormatAndLeavesItUntouched) {
  store_.reset();
  Tamper("PRAGMA user_version = 99");
  const std::string before = test::ReadFile(path_);
  EXPECT_THAT(Refusal(Store::Open(path_), StatusCode::kFailedPrecondition), HasSubstr("format 99"));
  EXPECT_TRUE(test::ReadFile(path_) == before);
}

TEST_F(StoreTest, ReturnsDataOfAnySize) {
  for (const size_t size : {0, 1, 4 << 20, (9 << 20) + 1}) {
    std::string bytes(size, '\0');
    for (size_t i = 0; i < size; i += 997) bytes[i] = static_cast<char>(i);
    const std::string hash = ContentHash(bytes);
    EXPECT_TRUE(absl::IsNotFound(store_->data().ReadData(hash).status()));
    for (int times = 0; times < 2; ++times) EXPECT_EQ(Upload(bytes).hash, hash);
    EXPECT_TRUE(Ok(store_->data().ReadData(hash)).bytes() == bytes) << size;
  }
}

TEST_F(StoreTest, ReportsAnUploadThatHasChangedOrGoneUntilItIsSentAgain) {
  const std::string hash = Upload("y\n2\n").hash;
  std::ofstream(DataFiles().at(0)) << "y\n3\n";
  EXPECT_TRUE(absl::IsDataLoss(store_->data().ReadData(hash).status()));
  std::filesystem::remove(DataFiles().at(0));
  EXPECT_TRUE(absl::IsDataLoss(store_->data().ReadData(hash).status()));
  Upload("y\n2\n");
  EXPECT_EQ(Ok(store_->data().ReadData(hash)).bytes(), "y\n2\n");
}

TEST_F(StoreTest, KeepsNothingOfAnUnfinishedUpload) {
  Ok(Ok(store_->data().BeginUpload())->Append("abandoned"));
  EXPECT_THAT(DataFiles(), IsEmpty());
  const auto cut_short = Ok(store_->data().BeginUpload());
  EXPECT_EQ(DataFiles().size(), 1);
  Reopen();
  EXPECT_THAT(DataFiles(), IsEmpty());
}

TEST_F(StoreTest, ReadsFromTheCacheOnlyWhatItHasWhole) {
  const Serial job = Ok(AddJob("a"));
  for (const int64_t first : {0, 5, 10}) Ok(AddSlice(job, Slice(0, first, 5)));
  for (const int64_t first : {5, 10, 15})
    store_->draws().cache().Add(job, std::make_shared<SliceRecord>(Slice(0, first, 5)));
  EXPECT_THAT(Ok(Read(job, 0, {2, 1}, {7, 3, 6})),
              ElementsAre(Cell(0, 7, 2), Cell(0, 13, 2), Cell(0, 19, 2), Cell(0, 7, 1),
                          Cell(0, 13, 1), Cell(0, 19, 1)));
  EXPECT_THAT(Ok(Read(job, 0, {2}, {4, 2})), ElementsAre(Cell(0, 4, 2), Cell(0, 5, 2)));
  EXPECT_FALSE(Read(job, 1, {2}, {7, 1}).ok());
  store_->draws().cache().Forget(job);
  EXPECT_FALSE(Read(job, 0, {2}, {19, 1}).ok());
}

TEST_F(StoreTest, EmptiesItsLogWhileWritesGoOn) {
  const Serial job = Ok(AddJob("a"));
  constexpr uintmax_t kStoredBytes = 20 << 20;
  for (int64_t first = 0; std::filesystem::file_size(path_) < kStoredBytes; first += 1000) {
    ASSERT_LT(first, 20'000'000) << "nothing reaches the database";
    Ok(AddSlice(job, Slice(0, first, 1000)));
  }
}

TEST_F(StoreTest, FindsJobs) {
  const Serial first = Ok(AddJob("abz", "request"));
  const Serial second = Ok(AddJob("ab2"));
  const Serial third = Ok(AddJob("ac2"));
  EXPECT_TRUE(absl::IsAlreadyExists(AddJob("abz").status()));
  EXPECT_TRUE(absl::IsAlreadyExists(AddJob("new", "request").status()));
  EXPECT_THAT(Ok(store_->jobs().JobsWithPrefix(kOwner, "ab", 9)), ElementsAre(second, first));
  EXPECT_THAT(Ok(store_->jobs().JobsBefore(kOwner, third, 1)), ElementsAre(second));
  EXPECT_THAT(Ok(store_->jobs().JobsOfRequest(kOwner.name, "request")), ElementsAre(first));
  EXPECT_THAT(Ok(store_->jobs().JobsOfRequest(kOwner.name, "")), IsEmpty());

  v1::Job ended = Ok(store_->jobs().ReadJob(second)).job;
  ended.set_state(v1::Job::CANCELLED);
  Ok(store_->jobs().ChangeJob(second, {.job = &ended, .modes = std::vector<double>{1, 2, 3, 4}}));
  Reopen();
  EXPECT_THAT(Ok(store_->jobs().UnendedJobs()), ElementsAre(third, first));
  const Parameters parameters = Ok(store_->jobs().ReadParameters(second));
  EXPECT_THAT(parameters.names, ElementsAre("a", "b"));
  EXPECT_THAT(parameters.coordinates, ElementsAre("log(a)"));
  EXPECT_THAT(parameters.modes, ElementsAre(1, 2, 3, 4));
}

TEST_F(StoreTest, GivesTrajectoriesByChainAndIteration) {
  const Serial job = Ok(AddJob("a"));
  for (const int32_t chain : {1, 0}) {
    SliceRecord slice = Slice(chain, 0, 1);
    slice.trajectories = {{chain, 0, {chain + 0.25}}, {chain, 7, {chain + 0.5}}};
    Ok(AddSlice(job, slice));
  }
  std::vector<double> points;
  for (auto next = Ok(store_->draws().NextTrajectory(job, -1, 0)); next;
       next = Ok(store_->draws().NextTrajectory(job, next->chain, next->iteration))) {
    points.push_back(next->points.at(0));
  }
  EXPECT_THAT(points, ElementsAre(0.25, 0.5, 1.25, 1.5));
}

}  // namespace
}  // namespace hmcd::store
