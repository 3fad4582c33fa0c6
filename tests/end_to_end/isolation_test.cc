// Libraries that misbehave, and the workers that keep them from the server.

#include <csignal>
#include <fstream>
#include <latch>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "grpcpp/create_channel.h"
#include "hmcd/v1/service.grpc.pb.h"
#include "tests/end_to_end/own_models.h"
#include "tests/end_to_end/stock_client.h"

namespace hmcd::test {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::HasSubstr;

class IsolationTest : public LibraryLabTest {
 protected:
  // The states of this server's workers, as ps shows them: "T" is stopped.
  std::string Workers() const {
    const std::string words =
        absl::StrCat("worker", std::string(1, 0), "--state", std::string(1, 0), state().string());
    std::string states;
    for (const fs::path& process : fs::directory_iterator("/proc")) {
      std::string command, id, name, state;
      std::getline(std::ifstream(process / "cmdline"), command);
      std::ifstream(process / "stat") >> id >> name >> state;
      if (absl::StrContains(command, words)) states += state;
    }
    return states;
  }
};

TEST_F(IsolationTest, ALibraryFailsItsOwnJobAlone) {
  Process& server = StartWithModels("library-timeout = 1\nlibrary-memory = '700 MiB'");
  const std::string bystander =
      Detach(MoodyCall("dawdles", {"--chains", "1", "--draws", "1000000", "--sampler", "mh"}));
  const std::pair<std::string, std::string> cases[] = {
      {"crashes", "was killed (Segmentation fault). Its last output:\nlast words \uFFFD"},
      {"exits", "exited with status 0"},
      {"throws", "out of bounds"},
      {"hangs", "hangs: one call took over 1 s"}};
  for (const auto& [mood, cause] : cases) {
    for (const std::string when : {"", " at once"}) {
      const Outcome outcome = Hmc(MoodyCall(mood + when));
      EXPECT_EQ(outcome.status, 1) << mood << when;
      EXPECT_THAT(outcome.err, AllOf(HasSubstr("the library of \"moody\" "), HasSubstr(cause)));
    }
    EXPECT_EQ(Object({"summary", "last"})["state"], "failed");
  }
  EXPECT_EQ(Object(MoodyCall("chatters"))["state"], "succeeded");
  EXPECT_EQ(JobNamed(bystander)["state"], "running");
  Text({"cancel", bystander});
  WaitUntil("no worker is left", [&] { return Workers().empty(); });
  EXPECT_EQ(ServerId(), server.id());
}

TEST_F(IsolationTest, ManyJobsShareAFewWorkers) {
  StartWithModels("threads = 1");
  Words jobs;
  while (jobs.size() < 10) jobs.push_back(Detach(MoodyCall("dawdles", {"--sampler", "mh"})));
  EXPECT_THAT(JobNamed(jobs[8])["reason"].get<std::string>(), HasSubstr("8 may run libraries"));
  EXPECT_LE(Workers().size(), 8);
  Text({"cancel", jobs[0]});
  WaitUntil("the next one runs", [&] { return JobNamed(jobs[8])["state"] == "running"; });
  EXPECT_EQ(JobNamed(jobs[9])["state"], "queued");
}

TEST_F(IsolationTest, ACallThatIsLeftEndsItsWorker) {
  StartWithModels("library-timeout = 1000");
  Words check = MoodyCall("hangs at once");
  check[0] = "check";
  Process& client = Start(Words{"hmc"} + check);
  WaitUntil("a worker loads", [&] { return !Workers().empty(); });
  client.Signal(SIGKILL);
  WaitUntil("it has ended", [&] { return Workers().empty(); });
  EXPECT_EQ(Object(MoodyCall(""))["state"], "succeeded");
}

TEST_F(IsolationTest, MemoryIsHeldToTheLimitOrTheQuota) {
  StartWithModels("library-memory = '700 MiB'\n[users.ann]\nmemory = '600 MiB'");
  const Words call = MoodyCall("eats", {"--chains", "1"});
  EXPECT_THAT(Hmc(call).err, HasSubstr("took more memory than the limit of 700"));
  As("ann");
  EXPECT_THAT(Hmc(call).err, HasSubstr("took more memory than the limit of 600"));
  EXPECT_EQ(Object(MoodyCall("", {"--chains", "1"}))["state"], "succeeded");
}

// Its one iteration takes longer than the timeout, but none of its calls does.
TEST_F(IsolationTest, ASlowLibraryIsNotTakenForOneThatHangs) {
  StartWithModels("library-timeout = 1");
  Text(MoodyCall("dawdles", {"--chains", "1", "--warmup", "0", "--draws", "1", "--sampler", "hmc",
                             "--step-size", "0.1", "--steps", "100"}));
  EXPECT_GT(Object({"summary", "last"})["seconds"], 2);
}

TEST_F(IsolationTest, AHangingLibraryGivesWayAndEndsWithItsJobOrItsServer) {
  Process& server = StartWithModels("threads = 1\nlibrary-timeout = 1e6");
  As("ann");
  const std::string cancelled = Detach(MoodyCall("hangs"));
  AwaitState(cancelled, "running");
  As("bo");
  EXPECT_EQ(Object(WarpbreaksCall())["state"], "succeeded");
  As("ann");
  EXPECT_EQ(Object({"cancel", cancelled})["state"], "cancelled");
  WaitUntil("its worker has gone", [&] { return Workers().empty(); });

  for (int i = 0; i < 2; ++i) Detach(MoodyCall("hangs"));
  WaitUntil("one waits for the other's slot", [&] { return absl::StrContains(Workers(), 'T'); });
  server.Signal(SIGKILL);
  WaitUntil("the workers have gone", [&] { return Workers().empty(); });
}

// More of them than the server has threads for calls.
TEST_F(IsolationTest, OneUsersStuckCallsLeaveThreadsForOthers) {
  Process& server = StartWithModels("threads = 3\nlibrary-timeout = 1e6");
  As("ann");
  const auto stub =
      v1::Sampler::NewStub(grpc::CreateChannel(grpc_address(), grpc::InsecureChannelCredentials()));
  v1::CreateJobRequest request;
  request.mutable_job()->mutable_spec()->set_registered_model("moody");
  request.mutable_job()->mutable_spec()->mutable_data()->set_content(
      R"({"mood": "hangs at once"})");
  constexpr int kCalls = 70;
  grpc::ClientContext contexts[kCalls];
  v1::Job replies[kCalls];
  std::latch ended(kCalls);
  for (int i = 0; i < kCalls; ++i) {
    contexts[i].AddMetadata("authorization", "Bearer " + Token("ann"));
    stub->async()->CreateJob(&contexts[i], &request, &replies[i],
                             [&](const grpc::Status&) { ended.count_down(); });
  }
  WaitUntil("her calls are stuck", [&] { return Workers().size() >= 3; });
  As("bo");
  EXPECT_EQ(Object(MoodyCall(""))["state"], "succeeded");
  WaitUntil("his workers have gone", [&] { return Workers().size() == 3; });
  server.Signal(SIGKILL);
  ended.wait();
}

TEST_F(IsolationTest, ALibraryThatIsWrittenToWhileItRunsGivesNoMoreDraws) {
  StartWithModels();
  Detach(MoodyCall("", {"--chains", "1", "--draws", "1000000", "--thin", "1000"}));
  AwaitProgress("draws");
  std::ofstream(models() / "moody.so", std::ios::app) << "more";
  EXPECT_THAT(Hmc({"wait", "last"}).err, HasSubstr("\"moody.so\" was changed while it was in use"));
}

TEST_F(IsolationTest, NoOneButAWorkerMayCallAsOne) {
  StartWithModels();
  for (const std::string& address : {grpc_address(), "unix:" + (state() / "hmcd.sock").string()}) {
    const auto channel = grpc::CreateChannel(address, grpc::InsecureChannelCredentials());
    for (const std::string& token : {std::string(), Token("admin")}) {
      EXPECT_EQ(CallByName(channel, "/hmcd.worker.Workers/Work", "", token).status.error_code(),
                grpc::UNAUTHENTICATED);
    }
  }
}

}  // namespace
}  // namespace hmcd::test
