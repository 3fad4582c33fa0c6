#include <fcntl.h>

#include <csignal>

#include "absl/strings/str_split.h"
#include "base/files.h"
#include "client/cpp/client.h"
#include "client/cpp/embedded_server.h"
#include "gmock/gmock.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::client {
namespace {

using ::hmcd::test::Ok;
using ::hmcd::test::Refusal;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;

class ConnectTest : public testing::Test {
 protected:
  ConnectTest() {
    unsetenv("HMCD_SERVER");
    options_.state_directory = folder_.path();
  }

  // Has the client start a shell script in place of hmcd.
  void UseScript(const std::string& body) {
    options_.server_program = folder_.path() / "program";
    test::WriteFile(options_.server_program, "#!/bin/sh\n" + body);
    std::filesystem::permissions(options_.server_program, std::filesystem::perms::owner_all);
  }

  std::filesystem::path Log() const { return folder_.path() / "hmcd.log"; }

  test::ScratchFolder folder_;
  Options options_;
};

TEST_F(ConnectTest, DaemonSharesNothingWithItsStarter) {
  const Descriptor inheritable(fcntl(STDERR_FILENO, F_DUPFD, 77));
  sigset_t blocked, previous;
  sigfillset(&blocked);
  pthread_sigmask(SIG_BLOCK, &blocked, &previous);
  const absl::StatusOr<Launch> launch = LaunchDaemon({"/bin/bash", "-c", R"(
      { pwd; readlink /proc/$$/fd/0; readlink /proc/$$/fd/77 || echo closed
        grep SigBlk /proc/self/status
        [ $(cut -d' ' -f6 /proc/$$/stat) = $$ ] && echo leader; } >&2
      echo hmcd ready)"},
                                                     Log());
  pthread_sigmask(SIG_SETMASK, &previous, nullptr);
  EXPECT_TRUE(Ok(launch).ready);
  const std::vector<std::string> lines = absl::StrSplit(test::ReadFile(Log()), '\n');
  EXPECT_THAT(lines,
              ElementsAre("/", "/dev/null", "closed", EndsWith("0000000000000000"), "leader", ""));
}

TEST_F(ConnectTest, FailedStartShowsWhatItLogged) {
  test::WriteFile(Log(), "yesterday\n");
  UseScript("echo \"no room for $*\" >&2; exit 3");
  EXPECT_THAT(Refusal(Client::Connect(options_), absl::StatusCode::kUnavailable),
              AllOf(HasSubstr("status 3"), Not(HasSubstr("yesterday")),
                    EndsWith("no room for --state " + folder_.path().string() + " --embedded")));
}

TEST_F(ConnectTest, TriesAgainWhileTheDirectoryIsHeld) {
  UseScript("echo tried >&2; [ $(wc -l < \"$2/hmcd.log\") = 3 ] && echo hmcd ready || exit 1");
  Ok(Client::Connect(options_));
  EXPECT_EQ(test::ReadFile(Log()), "tried\ntried\ntried\n");
}

TEST_F(ConnectTest, NamesAMissingProgram) {
  options_.server_program = folder_.path() / "absent";
  EXPECT_THAT(Refusal(Client::Connect(options_)), HasSubstr(options_.server_program));
}

TEST_F(ConnectTest, DoesNotWaitForAServerThatNeverAnswered) {
  options_.server = "unix:" + (folder_.path() / "none.sock").string();
  options_.patience = std::chrono::hours(1);
  EXPECT_THAT(Refusal(Ok(Client::Connect(options_)).GetServer(), absl::StatusCode::kUnavailable),
              HasSubstr("cannot reach the server at " + options_.server));
}

TEST_F(ConnectTest, GivesUpOnAServerThatStaysLost) {
  UseScript("echo started >&2; echo hmcd ready");
  options_.patience = std::chrono::milliseconds(50);
  EXPECT_THAT(Refusal(Ok(Client::Connect(options_)).GetServer(), absl::StatusCode::kUnavailable),
              HasSubstr("lost the server"));
  EXPECT_THAT(test::ReadFile(Log()), HasSubstr("started\nstarted\n"));
}

TEST_F(ConnectTest, RefusesCredentialsThatCannotWork) {
  options_.server = "localhost:7450";
  options_.token = "two\nlines";
  EXPECT_THAT(Refusal(Client::Connect(options_)), HasSubstr("token"));
  options_.ca_file = Log();
  test::WriteFile(Log(), "no certificate");
  EXPECT_THAT(Refusal(Client::Connect(options_)), HasSubstr("without TLS"));
  options_.server = "https://localhost:7450";
  EXPECT_THAT(Refusal(Client::Connect(options_)), HasSubstr("PEM"));
}

}  // namespace
}  // namespace hmcd::client
