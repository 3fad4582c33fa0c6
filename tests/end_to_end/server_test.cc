// The server as a process: how it starts and stops, and what survives it.

#include <csignal>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "gmock/gmock.h"
#include "tests/end_to_end/fixture.h"

namespace hmcd::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::MatchesRegex;

const Words kAllDraws = {"draws", "last", "--warmup", "--stats"};

// Warm-up and sampling each take many slices.
Words LongCall(const Words& options = {}) {
  return GopherCall(Words{"--chains", "2", "--warmup", "40000", "--thin", "40"} + options);
}

using SeedTest = EndToEndTest;

TEST_F(SeedTest, GivesTheSameBytesOnAnyNumberOfThreads) {
  const auto draws_with = [this](const std::string& threads) {
    StartServer({"--threads", threads});
    Text(GopherCall());
    const std::string draws = Text(kAllDraws);
    Run({"hmcd", "stop"});
    return draws;
  };
  const std::string draws = draws_with("1");
  EXPECT_GT(Csv(draws).rows.size(), 4000);
  EXPECT_TRUE(draws == draws_with("4"));
}

// These data are uploaded, and are so many that idle threads share each pass over them.
TEST_F(SeedTest, GivesTheSameBytesWhenThreadsShareAChain) {
  std::string csv = "y,a,b\n";
  for (int64_t i = 0; i < 150'000; ++i)
    absl::StrAppend(&csv, i * i % 7 < 2, ",", i % 1009, ",", i * i % 997, "\n");
  WriteFile(folder() / "tall.csv", csv);
  const auto draws_with = [this](const std::string& threads, const std::string& sampler) {
    StartServer({"--threads", threads});
    Text(FitCall(folder() / "tall.csv", "y ~ a + b",
                 {"--family", "binomial", "--chains", "1", "--draws", "99", "--sampler", sampler}));
    const std::string draws = Text(kAllDraws);
    Run({"hmcd", "stop"});
    return draws;
  };
  for (const char* sampler : {"auto", "nuts"}) {
    const std::string draws = draws_with("1", sampler);
    EXPECT_GT(Csv(draws).rows.size(), 99);
    EXPECT_TRUE(draws == draws_with("3", sampler)) << sampler;
  }
}

TEST_F(SeedTest, ZeroIsLikeAnyOtherAndARandomOneIsRecorded) {
  const auto draws_with = [this](const Words& seed) {
    Text(Words{"fit", DataPath("warpbreaks.csv"), "breaks ~ wool", "--draws", "5"} + seed);
    return Text({"draws", "last"});
  };
  EXPECT_EQ(draws_with({"--seed", "0"}), draws_with({"--seed", "0"}));
  EXPECT_NE(draws_with({"--seed", "0"}), draws_with({"--seed", "1"}));
  const std::string random = draws_with({});
  EXPECT_EQ(draws_with({"--seed", Object({"summary", "last"})["seed"].dump()}), random);
}

class RestartTest : public EndToEndTest, public testing::WithParamInterface<int> {};

TEST_P(RestartTest, GivesTheBytesOfAnUndisturbedRun) {
  Process* server = &StartServer({"--threads", "1"});
  Text(LongCall({"--detach"}));
  for (const char* phase : {"warmup_iterations", "draws"}) {
    AwaitProgress(phase);
    server->Signal(GetParam());
    EXPECT_EQ(server->Wait().status, GetParam() == SIGKILL ? 128 + SIGKILL : 0);
    server = &StartServer({"--threads", "1"});
    ASSERT_THAT(server->Err(), HasSubstr("resumes")) << "the job was too short to interrupt";
  }
  const Json resumed = Object({"wait", "last"});
  const std::string draws = Text(kAllDraws);

  const Json undisturbed = Object(LongCall());
  EXPECT_TRUE(draws == Text(kAllDraws));
  for (const char* part : {"parameters", "chains", "warnings", "notes"}) {
    EXPECT_EQ(resumed[part], undisturbed[part]);
  }
}

INSTANTIATE_TEST_SUITE_P(Signals, RestartTest, testing::Values(SIGKILL, SIGTERM),
                         [](const auto& signal) { return sigabbrev_np(signal.param); });

using EmbeddedTest = EndToEndTest;

TEST_F(EmbeddedTest, IsStartedAgainByAFitThatLosesIt) {
  Process& server = StartServer({"--embedded", "--threads", "1"});
  Process& fit = Start(Words{"hmc"} + LongCall({"--json"}));
  AwaitProgress("warmup_iterations");
  server.Signal(SIGKILL);
  const Outcome outcome = fit.Wait();
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(Json::parse(outcome.out)["state"], "succeeded");
  EXPECT_THAT(ReadFile(state() / "hmcd.log"), HasSubstr("resumes"));
  EXPECT_EQ(Object({"jobs"})["jobs"].size(), 1);
}

TEST_F(EmbeddedTest, IsSharedByClientsThatStartAtOnce) {
  std::vector<Process*> clients(4);
  for (Process*& client : clients) client = &Start(Words{"hmc"} + WarpbreaksCall());
  for (Process* client : clients) EXPECT_EQ(client->Wait().status, 0) << client->Err();
  EXPECT_EQ(Object({"jobs"})["jobs"].size(), clients.size());
  const std::string log = ReadFile(state() / "hmcd.log");
  EXPECT_THAT(log, HasSubstr(" serves "));
  EXPECT_EQ(log.find(" serves "), log.rfind(" serves ")) << log;
}

TEST_F(EmbeddedTest, TakesAStatePathTooLongForASocket) {
  UseState(folder() / std::string(120, 'x') / "with space, ?query and %41");
  EXPECT_EQ(Object(WarpbreaksCall())["state"], "succeeded");
  EXPECT_TRUE(fs::is_socket(state() / "hmcd.sock"));
}

TEST_F(EmbeddedTest, KeepsItsFilesForItsOwner) {
  Text(WarpbreaksCall());
  const auto for_others = [](const fs::path& path) {
    return fs::status(path).permissions() & (fs::perms::group_all | fs::perms::others_all);
  };
  ASSERT_TRUE(fs::is_socket(state() / "hmcd.sock"));
  EXPECT_EQ(for_others(state()), fs::perms::none);
  for (const fs::path& file : fs::directory_iterator(state())) {
    EXPECT_EQ(for_others(file), fs::perms::none) << file;
  }
}

TEST_F(EmbeddedTest, LeavesWhenIdleButFinishesItsJobsFirst) {
  StartServer({"--threads", "1"});
  Text(LongCall({"--detach"}));
  Run({"hmcd", "stop"});
  const Outcome outcome = Run({"hmcd", "--embedded", "--idle-seconds", "0.02"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, MatchesRegex(".*resumes.*SUCCEEDED.*it has been idle.*"));
}

using ServerTest = EndToEndTest;

TEST_F(ServerTest, DoesNotShareItsDirectory) {
  const Process& first = StartServer();
  EXPECT_EQ(first.Out(), "hmcd ready\n");
  const Outcome second = Run({"hmcd"});
  EXPECT_EQ(second.status, 1);
  EXPECT_THAT(second.err, HasSubstr("process " + std::to_string(first.id())));
  EXPECT_EQ(Hmc({"jobs"}).status, 0);
  EXPECT_EQ(ServerId(), first.id());
}

TEST_F(ServerTest, StopsWhenToldAndKeepsItsJobs) {
  const Json fitted = Object(WarpbreaksCall());
  ASSERT_TRUE(ServerId().has_value());
  EXPECT_EQ(Run({"hmcd", "stop"}).status, 0);
  EXPECT_FALSE(ServerId().has_value());
  EXPECT_THAT(Run({"hmcd", "stop"}).err, HasSubstr("no server is running"));
  EXPECT_EQ(Object({"summary", "last"}), fitted);
}

TEST_F(ServerTest, StopsUnderASuspendedDownloadWhichThenGoesOn) {
  Process& server = StartServer();
  Text(WarpbreaksCall({"--draws", "50000"}));
  Process& download = Start(Words{"hmc"} + kAllDraws);
  WaitUntil("the download begins", [&] { return !download.Out().empty(); });
  download.Signal(SIGSTOP);
  const std::string expected = Text(kAllDraws);
  EXPECT_EQ(Run({"hmcd", "stop"}).status, 0);
  EXPECT_EQ(server.Wait().status, 0);

  download.Signal(SIGCONT);
  EXPECT_EQ(download.Wait().status, 0) << download.Err();
  EXPECT_TRUE(download.Out() == expected);
}

TEST_F(ServerTest, ListensOnAPortThatNoOtherHas) {
  const std::string ready = StartServer({"--listen", "127.0.0.1:0", "--no-auth"}).Out();
  ASSERT_THAT(ready, MatchesRegex("hmcd ready grpc=127\\.0\\.0\\.1:[1-9][0-9]*\n"));
  const std::string address(
      absl::StripAsciiWhitespace(absl::StripPrefix(ready, "hmcd ready grpc=")));
  const Json through_port = Object(WarpbreaksCall({"--server", address}));
  EXPECT_EQ(Object({"summary", "last"}), through_port);

  const Outcome second = Run({"hmcd", "--state", "other", "--listen", address, "--no-auth"});
  EXPECT_EQ(second.status, 1);
  EXPECT_THAT(second.err, HasSubstr("cannot listen on " + address));
}

TEST_F(ServerTest, RefusesWrongOptions) {
  const std::pair<Words, std::string> cases[] = {{{"--listen", "0.0.0.0:0"}, "--plaintext"},
                                                 {{"--http", "[::]:0", "--no-auth"}, "needs TLS"},
                                                 {{"--tls-cert", "cert.pem"}, "--tls-key"},
                                                 {{"--log-format", "xml"}, "--log-format"},
                                                 {{"--listen", "7450", "--no-auth"}, "HOST:PORT"},
                                                 {{"--threads", "0"}, "--threads"},
                                                 {{"--thread", "1"}, "--thread"}};
  for (const auto& [options, named] : cases) {
    const Outcome outcome = Run(Words{"hmcd"} + options);
    EXPECT_EQ(outcome.status, 2) << named;
    EXPECT_THAT(outcome.err, HasSubstr(named));
  }
}

}  // namespace
}  // namespace hmcd::test
