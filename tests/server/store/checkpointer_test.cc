#include <atomic>
#include <memory>
#include <string>

#include "gmock/gmock.h"
#include "server/store/store.h"
#include "server/store/user_store.h"
#include "tests/shims/checkpoint_hook.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::store {
namespace {

using test::Ok;

class CheckpointerTest : public testing::Test {
 protected:
  const test::ScratchFolder folder_;
  const std::string path_ = folder_.path() / "hmcd.db";
};

// The guest knows none of the server's mutexes, just as if it were in another process.
TEST_F(CheckpointerTest, LosesNoCommitThatAGuestMakesAsACheckpointBegins) {
  const auto guest = Ok(OpenForWriting(path_, Role::kGuest));
  Ok(guest->RunScript("PRAGMA busy_timeout = 0"));
  std::atomic<size_t> tokens = 0;
  std::atomic<int> checkpoints = 0, period = 1;
  const test::CheckpointHook hook([&] {
    if (++checkpoints % period == 0) tokens += AddToken(*guest, {"ann"}).ok();
  });
  const auto store = Ok(Store::Open(path_));

  // Only a log that has been moved whole starts afresh, so some checkpoints must be left alone.
  for (; period <= 7; ++period) {
    for (int round = 0; round < 4; ++round) {
      const std::string data(100'000, static_cast<char>(round));
      v1::Job job;
      job.set_name("jobs/a");
      job.mutable_spec()->mutable_data()->set_hash(ContentHash(data));
      Ok(store->deleter().DeleteJob(Ok(store->jobs().AddJob({job, "", {}, &data}))));
      Ok(store->deleter().Purge());
    }
    const auto reader = Ok(Database::Open(path_));
    ASSERT_EQ(Ok(ListTokens(*reader)).size(), tokens);
    ASSERT_EQ(Ok(reader->Integer("SELECT count(*) FROM pragma_integrity_check WHERE "
                                 "integrity_check != 'ok'")),
              0);
  }
  EXPECT_GT(tokens, 20);
}

TEST_F(CheckpointerTest, AGuestMakesNoCheckpointHoweverLongTheLogIs) {
  const auto guest = Ok(OpenForWriting(path_, Role::kGuest));
  const uintmax_t before = std::filesystem::file_size(path_);
  Ok(guest->RunScript("INSERT INTO data_parts VALUES ('', 0, 0, zeroblob(10000000))"));
  EXPECT_EQ(std::filesystem::file_size(path_), before);
}

}  // namespace
}  // namespace hmcd::store
