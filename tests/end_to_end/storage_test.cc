// The disk: when it fills, what frees it, damage, and backups.

#include <sys/resource.h>

#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/end_to_end/lab.h"

namespace hmcd::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::StartsWith;

class StorageTest : public LabTest {
 protected:
  uintmax_t StateBytes() const {
    uintmax_t bytes = 0;
    for (const auto& entry : fs::recursive_directory_iterator(state()))
      bytes += entry.is_regular_file() ? entry.file_size() : 0;
    return bytes;
  }

  std::string FitLarge() const {
    WriteFile(folder() / "large.csv", LargeTable());
    return Object(FitCall("large.csv", "y ~ x"))["job"];
  }
};

TEST_F(StorageTest, AFullDiskPausesJobsUntilOneIsDeletedOrThereIsRoom) {
  const Words call = WarpbreaksCall({"--draws", "25000"});  // 11 MB.
  Text(call);
  const std::string expected = Text({"draws", "last"});

  // The server gets a small disk, in a namespace that ends with it.
  fs::create_directory(folder() / "disk");
  const std::string script =
      "mount -t tmpfs -o size=64m none disk && head -c 50000000 /dev/zero > disk/filler && "
      "exec hmcd --state disk/state --listen 127.0.0.1:0 --no-auth";
  Process& server = Start({"unshare", "--mount", "--map-root-user", "sh", "-c", script});
  WaitUntil("it is ready", [&] { return server.HasEnded() || !server.Out().empty(); });
  if (server.Out().empty() && server.Err().find("hmcd") == std::string::npos)
    GTEST_SKIP() << "this system allows no private mounts: " << server.Err();
  ASSERT_THAT(server.Out(), StartsWith("hmcd ready")) << server.Err();
  setenv("HMCD_SERVER", WordAfter(server.Out(), "grpc=").c_str(), /*overwrite=*/1);

  const std::string paused = Detach(call);
  // It may go on for a block when the server has emptied its log.
  Json summary;
  WaitUntil("it pauses", [&] {
    return (summary = Object({"summary", paused}))["state"] == "paused";
  });
  EXPECT_THAT(summary["reason"].get<std::string>(), HasSubstr("disk is full"));
  fs::remove(absl::StrCat("/proc/", server.id(), "/cwd/disk/filler"));
  Text({"wait", paused});
  EXPECT_TRUE(Text({"draws", paused}) == expected);

  EXPECT_THAT(Complaint(WarpbreaksCall({"--draws", "200000"})), HasSubstr("disk holds 64"));
  const std::string hog = Detach(WarpbreaksCall({"--draws", "140000"}));
  AwaitState(hog, "paused");
  WriteFile(folder() / "huge.csv", std::string(40 << 20, '1'));
  EXPECT_THAT(Hmc(FitCall("huge.csv", "y ~ 1")).err, HasSubstr("disk is full"));
  Text({"rm", hog});
  Text(call);
  EXPECT_TRUE(Text({"draws", "last"}) == expected);
}

TEST_F(StorageTest, AWriteThatFindsNoRoomAfterAllPausesToo) {
  const Process& server = StartServer();
  const Words call = WarpbreaksCall({"--draws", "20000"});
  rlimit limit = {2 << 20, RLIM_INFINITY};
  ASSERT_EQ(prlimit(server.id(), RLIMIT_FSIZE, &limit, nullptr), 0);
  Process& fit = Start(Words{"hmc"} + call);
  WaitUntil("it says why", [&] { return fit.Err().find("disk is full") != std::string::npos; });
  limit.rlim_cur = RLIM_INFINITY;
  ASSERT_EQ(prlimit(server.id(), RLIMIT_FSIZE, &limit, nullptr), 0);
  EXPECT_EQ(fit.Wait().status, 0);
  const std::string draws = Text({"draws", "last"});
  Text(call);
  EXPECT_TRUE(draws == Text({"draws", "last"}));
}

TEST_F(StorageTest, DeletingFreesTheSpaceOfWhatNothingElseUses) {
  const std::string long_job = Object(WarpbreaksCall({"--draws", "30000"}))["job"];
  const std::string first = FitLarge(), second = FitLarge();
  const std::string draws = Text({"draws", second});
  EXPECT_GT(StateBytes(), 15'000'000);
  Complaint({"rm", long_job, "nothing"});
  EXPECT_EQ(Object({"rm", long_job, first, first})["deleted_jobs"], Json::array({long_job, first}));
  EXPECT_LT(StateBytes(), 2'500'000);
  EXPECT_THAT(Complaint({"draws", first}), HasSubstr("there is no job"));
  EXPECT_TRUE(Text({"draws", second}) == draws);
  Text({"predict", second, "--draws=1", "-o", "predicted.csv"});

  Text({"rm", second});
  EXPECT_LT(StateBytes(), 400'000);
  Complaint(FitCall("large.csv", "y ~ misspelt"));
  EXPECT_GT(StateBytes(), 1'500'000);
  EXPECT_EQ(Text({"prune"}), "deleted 1 upload\n");
  EXPECT_TRUE(fs::is_empty(state() / "data"));
}

TEST_F(StorageTest, RetentionDeletesOnlyWhatHasEnded) {
  const std::string running = Detach(EndlessCall());
  FitLarge();
  Complaint(FitCall("large.csv", "y ~ misspelt"));
  Run({"hmcd", "stop"});
  StartLab("retention-days = 1");
  EXPECT_EQ(Object({"jobs"})["jobs"].size(), 2);
  Run({"hmcd", "stop"});
  StartLab("retention-days = 1e-6");
  WaitUntil("the data are gone", [&] { return fs::is_empty(state() / "data"); });
  const Json jobs = Object({"jobs"})["jobs"];
  ASSERT_EQ(jobs.size(), 1);
  EXPECT_EQ(jobs[0]["job"], running);
}

TEST_F(StorageTest, ADamagedBlockIsNeverServed) {
  const std::string damaged = Object(WarpbreaksCall())["job"];
  const double value = std::stod(Table({"draws", damaged}).Texts("sigma").at(500));
  const std::string sound = Object(GopherCall())["job"];
  Run({"hmcd", "stop"});
  std::string bytes = ReadFile(state() / "hmcd.db");
  bytes.at(bytes.find(std::string(reinterpret_cast<const char*>(&value), sizeof value))) ^= 1;
  WriteFile(state() / "hmcd.db", bytes);
  for (const char* command : {"draws", "summary", "loo"}) {
    const Outcome outcome = Hmc({command, damaged});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("damaged"));
    EXPECT_EQ(Hmc({command, sound}).status, 0);
  }
}

TEST_F(StorageTest, ABackupOfALiveServerIsAWholeStore) {
  StartLab("threads = 1");
  As("ann");
  const std::string uploaded = FitLarge();
  const std::string running = Detach(WarpbreaksCall({"--thin", "1000"}));
  AwaitProgress("draws");
  const Outcome backup = Run({"hmcd", "backup", "copy.db"});
  ASSERT_EQ(backup.status, 0) << backup.err;
  EXPECT_EQ(fs::status(folder() / "copy.db").permissions() & fs::perms::others_all,
            fs::perms::none);
  EXPECT_THAT(Run({"hmcd", "backup", "copy.db"}).err, HasSubstr("never replaces"));
  const auto results = [&] {
    Text({"wait", running});
    return Text({"draws", running}) + Text({"predict", uploaded, "--draws=1"});
  };
  const std::string expected = results();
  Run({"hmcd", "stop"});

  UseState(folder() / "restored");
  fs::create_directory(state());
  EXPECT_THAT(Run({"hmcd", "backup", "none.db"}).err, HasSubstr("there is no store"));
  fs::copy(folder() / "copy.db", state() / "hmcd.db");
  EXPECT_THAT(StartLab().Err(), HasSubstr("resumes"));
  As("ann");
  EXPECT_TRUE(results() == expected);
  Text({"rm", running, uploaded});
  EXPECT_LT(StateBytes(), 400'000);
}

}  // namespace
}  // namespace hmcd::test
