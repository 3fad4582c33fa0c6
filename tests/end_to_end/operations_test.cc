// What an administrator sets and sees: configuration, TLS, quotas, metrics and logs.

#include <csignal>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "gmock/gmock.h"
#include "grpcpp/create_channel.h"
#include "tests/end_to_end/lab.h"

namespace hmcd::test {
namespace {

using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;
using testing::MatchesRegex;
using testing::Not;

class OperationsTest : public LabTest {
 protected:
  // The body, and then the status.
  std::string Curl(const std::string& url, const Words& options = {}) const {
    return Run(Words{"curl", "--silent", "--noproxy", "*", "--write-out", "%{http_code}", url} +
               options)
        .out;
  }

  Words Bearer(const std::string& user) {
    return {"--header", "Authorization: Bearer " + Token(user)};
  }

  void MakeCertificate(const std::string& name) const {
    ASSERT_EQ(Run({"openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test",
                   "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", name + ".key", "-out",
                   name + ".pem"})
                  .status,
              0);
  }

  std::string Refusal(const Words& call) const {
    const Outcome outcome = Hmc(call);
    EXPECT_EQ(outcome.status, 1) << outcome.err;
    return outcome.err;
  }
};

TEST_F(OperationsTest, FlagsWinOverTheFileWhosePathsAreRelativeToIt) {
  std::filesystem::create_directory(folder() / "etc");
  WriteFile(folder() / "etc/hmcd.toml", "threads = 5\nstate = 'kept'\nlisten = '127.0.0.1:0'\n");
  UseState(folder() / "etc/kept");
  const Process& server =
      StartServer({"--threads", "3", "--config", "etc/hmcd.toml", "--http", "localhost:0"});
  EXPECT_THAT(server.Out(),
              MatchesRegex("hmcd ready grpc=127\\.0\\.0\\.1:[0-9]+ http=localhost:[0-9]+\n"));
  EXPECT_EQ(ServerId(), server.id());
  EXPECT_EQ(Object({"status"})["threads"], 3);
}

TEST_F(OperationsTest, AMistakeInTheFileIsNamedWithItsLine) {
  const std::pair<std::string, std::string> cases[] = {
      {"\nthread = 2", "line 2: \"thread\" is unknown here; did you mean \"threads\""},
      {"threads = 0", "line 1: threads must be between 1 and"},
      {"no-auth = 'yes'", "no-auth must be true or false"},
      {"[quota]\nstorage = 5", "line 2: storage must be a size"},
      {"[users.ann]\n\nqueued-jobs = -1", "line 3: queued-jobs must be a whole number"},
      {"[users]\nann = 1", "ann must be a table"},
      {"retention-days = 0", "retention-days must be a number above 0"},
      {"\n\nlisten = 127.0.0.1:7450", "line 3: "}};
  for (const auto& [text, complaint] : cases) {
    WriteFile(folder() / "wrong.toml", text);
    const Outcome outcome = Run({"hmcd", "--config", "wrong.toml"});
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("wrong.toml"), HasSubstr(complaint)));
  }
}

TEST_F(OperationsTest, TheShippedFileIsRightWithAllItsExamples) {
  std::string text;
  for (absl::string_view line : absl::StrSplit(ReadFile(SourcePath("deploy/hmcd.toml")), '\n')) {
    if (line.find_first_of("=[") != line.npos && line.find("\"[") == line.npos)
      absl::ConsumePrefix(&line, "# ");
    absl::StrAppend(&text, line, "\n");
  }
  ASSERT_THAT(text, HasSubstr("\nretention-days"));
  WriteFile(folder() / "all.toml", text);
  const Outcome outcome =
      Run({"hmcd", "token", "list", "--config", "all.toml", "--state", state()});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST_F(OperationsTest, BothPortsSpeakTls) {
  MakeCertificate("own");
  MakeCertificate("other");
  EXPECT_THAT(Run({"hmcd", "--tls-cert", "own.pem", "--tls-key", "other.key"}).err,
              HasSubstr("other.key is not the key"));
  StartLab("tls-cert = 'own.pem'\ntls-key = 'own.key'");
  As("ann");
  const Words tls = {"--server", "https://" + grpc_address(), "--ca-file"};
  EXPECT_EQ(Object(WarpbreaksCall(tls + Words{"own.pem"}))["state"], "succeeded");
  EXPECT_THAT(Refusal(Words{"jobs"} + tls + Words{"other.pem"}), HasSubstr("--ca-file"));
  EXPECT_THAT(Refusal({"jobs"}), HasSubstr("cannot reach"));
  EXPECT_EQ(Curl("https://" + http_address() + "/healthz", {"--cacert", "own.pem"}), "ok\n200");
  EXPECT_EQ(Curl("http://" + http_address() + "/healthz"), "000");
}

TEST_F(OperationsTest, MetricsNeedATokenAndCountTheWork) {
  StartLab("threads = 1");
  const std::string site = "http://" + http_address();
  EXPECT_EQ(Curl(site + "/healthz?from=test"), "ok\n200");
  for (const char* path : {"/metrics", "/other"}) EXPECT_THAT(Curl(site + path), EndsWith("401"));
  EXPECT_THAT(Curl(site + "/other", Bearer("ann")), EndsWith("404"));
  EXPECT_THAT(Curl(site + "/metrics", Bearer("ann") + Words{"--data", "x"}), EndsWith("405"));

  As("ann");
  Text(WarpbreaksCall());
  const auto metrics = [&] { return Curl(site + "/metrics", Bearer("ann")); };
  EXPECT_THAT(metrics(), AllOf(HasSubstr("\nhmcd_draws_total 4000\n"),
                               HasSubstr("\nhmcd_jobs_ended_total{state=\"succeeded\"} 1\n"),
                               MatchesRegex(".*\nhmcd_gradients_total [1-9][0-9]{3}.*"),
                               MatchesRegex(".*\nhmcd_storage_bytes [1-9].*"),
                               Not(HasSubstr("ann\"")), EndsWith("200")));
  Detach(EndlessCall());
  AwaitProgress("draws");
  EXPECT_THAT(
      metrics(),
      AllOf(HasSubstr("\nhmcd_jobs{state=\"running\"} 1\n"), HasSubstr("\nhmcd_workers_busy 1\n"),
            MatchesRegex(".*\nhmcd_queue_length [34]\n.*"),
            HasSubstr("\nhmcd_call_duration_seconds_count{method=\"CreateJob\"} 2\n")));

  const Outcome second = Run({"hmcd", "--state", "other", "--http", http_address()});
  EXPECT_EQ(second.status, 1);
  EXPECT_THAT(second.err, HasSubstr("cannot listen on " + http_address()));
}

TEST_F(OperationsTest, LogsJsonOnRequest) {
  Process& server = StartServer({"--log-format", "json"});
  const std::string id = Object(WarpbreaksCall())["job"];
  server.Signal(SIGTERM);
  const std::string log = server.Wait().err;
  std::string messages;
  for (const auto line : absl::StrSplit(log, '\n', absl::SkipEmpty())) {
    const Json event = Json::parse(line);
    EXPECT_THAT(event.at("time").get<std::string>(), MatchesRegex("2[-0-9]+T[:.0-9]+Z"));
    messages += event.at("level").get<std::string>() + " " + event.at("message").get<std::string>();
  }
  EXPECT_THAT(messages, HasSubstr("info job " + id + " ended"));
}

// A stock server drops a client at its third ping with no data between.
TEST_F(OperationsTest, PutsUpWithAnyNumberOfPings) {
  StartLab();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 100);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  const auto channel =
      grpc::CreateCustomChannel(grpc_address(), grpc::InsecureChannelCredentials(), arguments);
  ASSERT_TRUE(channel->WaitForConnected(std::chrono::system_clock::time_point::max()));
  EXPECT_FALSE(channel->WaitForStateChange(
      GRPC_CHANNEL_READY, std::chrono::system_clock::now() + std::chrono::seconds(6)));
}

TEST_F(OperationsTest, TheQuotaOfQueuedJobsIsEachUsersOwn) {
  StartLab("[quota]\nqueued-jobs = 2\n[users.bo]\nqueued-jobs = 'unlimited'");
  As("ann");
  const std::string ended = Object(WarpbreaksCall())["job"];
  for (int i = 0; i < 2; ++i) Detach(EndlessCall());
  EXPECT_THAT(Refusal(WarpbreaksCall()), HasSubstr("ann's quota for queued jobs is 2"));
  EXPECT_THAT(Refusal({"extend", ended, "--draws", "1"}), HasSubstr("queued jobs is 2"));
  EXPECT_EQ(Object({"status"})["queued_jobs"], Json({{"used", 2}, {"limit", 2}}));
  As("bo");
  for (int i = 0; i < 3; ++i) Detach(EndlessCall());
  As("ann");
  Text({"cancel", "last"});
  EXPECT_EQ(Object(WarpbreaksCall())["state"], "succeeded");
}

TEST_F(OperationsTest, TheQuotaOfStorageCountsDrawsAndData) {
  StartLab("[quota]\nstorage = '2 MiB'\n[users.ann]\nqueued-jobs = 5");
  As("ann");
  EXPECT_THAT(Refusal(EndlessCall()), HasSubstr("ann's quota for storage is 2.0 MiB"));
  const std::string first = Object(WarpbreaksCall({"--draws", "2000", "--warmup", "100"}))["job"];
  EXPECT_EQ(Object({"status"})["storage_bytes"]["used"],
            4 * 2100 * (7 + 7) * 8 + std::filesystem::file_size(DataPath("warpbreaks.csv")));
  EXPECT_THAT(Refusal({"extend", first, "--draws", "3000"}), HasSubstr("quota for storage"));

  WriteFile(folder() / "large.csv", LargeTable());
  const Words large = FitCall("large.csv", "y ~ x", {"--draws", "100"});
  EXPECT_THAT(Refusal(large), HasSubstr("this needs 1.5 MiB"));
  Text({"rm", first});
  for (int i = 0; i < 2; ++i) Text(large);  // The data count once.
}

TEST_F(OperationsTest, JobsWaitForMemoryAndOnesThatCannotFitAreRefused) {
  const int64_t need = Object(EndlessCall({"--dry-run"}))["memory_bytes"];
  Run({"hmcd", "stop"});
  StartLab(absl::StrCat("memory = '", need * 5 / 2, " B'\n[users.ann]\nmemory = '", need * 3 / 2,
                        " B'"));
  As("ann");
  EXPECT_THAT(Refusal(EndlessCall({"--chains", "8"})), HasSubstr("ann's quota for memory is"));
  const std::string first = Detach(WarpbreaksCall({"--draws", "1999999", "--thin", "200"})),
                    second = Detach(EndlessCall());
  EXPECT_THAT(JobNamed(second)["reason"].get<std::string>(), HasSubstr("quota for memory"));
  As("bo");
  AwaitState(Detach(EndlessCall()), "running");
  As("cy");
  EXPECT_THAT(Complaint(EndlessCall({"--chains", "12"})), HasSubstr("the server has"));
  const std::string third = Detach(EndlessCall());
  EXPECT_THAT(Hmc({"jobs"}).err, HasSubstr("the server's memory"));
  Text({"cancel", third});
  As("ann");
  Text({"extend", first, "--draws", "1", "--detach"});
  AwaitState(first, "running");
  EXPECT_EQ(JobNamed(second)["state"], "queued");
  Text({"cancel", first});
  AwaitState(second, "running");
}

TEST_F(OperationsTest, FreedMemoryGoesToTheUserWhoHasLeast) {
  const int64_t need = Object(EndlessCall({"--dry-run"}))["memory_bytes"];
  Run({"hmcd", "stop"});
  StartLab(absl::StrCat("memory = '", need * 5 / 2, " B'\n[quota]\nmemory = '1 TB'"));
  As("ann");
  const std::string first = Detach(EndlessCall());
  Detach(EndlessCall());
  const std::string older = Detach(EndlessCall());
  As("bo");
  const std::string newer = Detach(EndlessCall());
  As("admin");
  Text({"cancel", first});
  AwaitState(newer, "running");
  EXPECT_EQ(JobNamed(older)["state"], "queued");
}

// One iteration of this job would take minutes.
TEST_F(OperationsTest, AFitGetsPastATaskThatNeverEnds) {
  StartLab("threads = 1");
  As("ann");
  const std::string week =
      Detach(FitCall(DataPath("insteval.csv"), "y ~ service + (1 | s) + (1 | d)",
                     {"--sampler", "hmc", "--step-size", "1e-9", "--steps", "1000000"}));
  AwaitState(week, "running");
  for (const char* user : {"bo", "ann"}) {
    As(user);
    EXPECT_EQ(Object(WarpbreaksCall())["state"], "succeeded");
  }
  EXPECT_EQ(JobNamed(week)["progress"], 0);
}

}  // namespace
}  // namespace hmcd::test
