// Each system call by which the store changes a file fails in turn, in a real server.

#include <csignal>
#include <set>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/end_to_end/lab.h"
#include "tests/end_to_end/workload.h"
#include "tests/support/status.h"

namespace hmcd::test {
namespace {

namespace fs = std::filesystem;

constexpr int kShards = 2;

// One fault can refuse a call once.
template <typename Call>
auto Insist(const Call& call) {
  auto result = call();
  return Ok(result.ok() ? result : call());
}

// What the server has acknowledged by the end of a visit that makes each kind of write.
struct Acknowledged {
  std::string extended, cancelled;
  Rows rows;
};

Acknowledged Visit(const client::Client& client) {
  const std::string table = ReadFile(DataPath("warpbreaks.csv"));
  const std::string model = "regression { formula: 'breaks ~ wool' } sampling { seed: 1 chains: 1 ";
  Acknowledged done;
  v1::Job job = JobOf(model + "draws: 20 record_trajectories: 1 }", "");
  job.mutable_spec()->mutable_data()->set_hash(Insist([&] { return client.UploadData(table); }));
  done.extended = Insist([&] { return client.CreateJob(job); }).name();
  Watched(client, done.extended);
  Insist([&] { return client.ExtendJob(done.extended, 10); });
  done.rows = Watched(client, done.extended);
  v1::ShareJobRequest share;
  share.set_name(done.extended);
  share.add_add_readers("reader");
  Insist([&] { return client.ShareJob(share); });

  job = JobOf(model + "draws: 1000000 thin: 1000000 }", table + "\n");
  done.cancelled = Insist([&] { return client.CreateJob(job); }).name();
  Insist([&] { return client.CancelJob(done.cancelled); });

  job.mutable_spec()->mutable_data()->set_hash(
      Insist([&] { return client.UploadData(table + "\n\n"); }));
  const std::string deleted = Insist([&] { return client.CreateJob(job); }).name();
  Insist([&] { return client.DeleteJob(deleted); });
  return done;
}

class FailingWritesTest : public LabTest, public testing::WithParamInterface<int> {
 protected:
  std::unique_ptr<Process> Serve(int failing_write) const {
    auto server =
        std::make_unique<Process>(Words{"env", "LD_PRELOAD=" FAILING_WRITES_LIBRARY,
                                        absl::StrCat("FAILING_WRITE=", failing_write), "hmcd"},
                                  folder());
    WaitUntil("it is ready", [&] { return server->HasEnded() || !server->Out().empty(); });
    return server;
  }

  void ExpectKept(const Acknowledged& done) const {
    const client::Client client = ConnectTo(state());
    const std::vector<v1::Job> jobs = Ok(client.ListJobs());
    ASSERT_EQ(jobs.size(), 2);
    EXPECT_EQ(jobs[0].name(), done.cancelled);
    EXPECT_EQ(jobs[0].state(), v1::Job::CANCELLED);
    EXPECT_EQ(jobs[1].state(), v1::Job::SUCCEEDED);
    EXPECT_THAT(jobs[1].readers(), testing::ElementsAre("reader"));
    EXPECT_TRUE(Watched(client, done.extended) == done.rows);
    for (const v1::Job& job : jobs) Ok(client.ValidateJob(job));  // That reads its data.
    WaitUntil("the deleted job's file is gone",
              [&] { return std::distance(fs::directory_iterator(state() / "data"), {}) == 1; });
  }
};

TEST_P(FailingWritesTest, LoseNothingThatWasAcknowledged) {
  UseState(fs::canonical(folder()) / "state");
  Token("reader");
  const fs::path fresh = folder() / "fresh";
  fs::rename(state(), fresh);
  std::optional<Rows> expected;
  std::set<std::string> failed_calls;
  int points = 0;
  // The first round has no fault, and the last has one that is never reached.
  for (int number = GetParam() - kShards + 1; !HasFailure(); number += kShards) {
    SCOPED_TRACE(number);
    fs::remove_all(state());
    fs::copy(fresh, state());
    std::unique_ptr<Process> server = Serve(number);
    std::string log;
    if (server->HasEnded()) {
      log = server->Err();
      server = Serve(0);
    }
    const Acknowledged done = Visit(ConnectTo(state()));
    if (!expected) expected = done.rows;
    EXPECT_TRUE(done.rows == *expected);
    server->Signal(SIGKILL);
    log += server->Wait().err;
    server = Serve(0);
    ExpectKept(done);

    const size_t injected = log.find("injected: ");
    if (injected == log.npos && number > 0) break;
    if (injected == log.npos) continue;
    ++points;
    failed_calls.insert(WordAfter(log, "injected: "));
  }
  EXPECT_GT(points, 100);
  EXPECT_TRUE(failed_calls.contains("fdatasync"));
  std::printf("%d points: %s\n", points, testing::PrintToString(failed_calls).c_str());
}

INSTANTIATE_TEST_SUITE_P(Shards, FailingWritesTest, testing::Range(0, kShards));

}  // namespace
}  // namespace hmcd::test
