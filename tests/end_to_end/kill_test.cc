// A loaded server is killed again and again. HMCD_KILLS says how often.

#include <atomic>
#include <csignal>
#include <future>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "tests/end_to_end/lab.h"
#include "tests/end_to_end/workload.h"
#include "tests/support/status.h"

namespace hmcd::test {
namespace {

constexpr int kClients = 4;

// Most take several slices: in warm-up, in sampling, or between tests of a target.
v1::Job MixedJob(int number) {
  const auto example = [](const char* name) { return ReadFile(DataPath(name)); };
  const std::string gopher =
      "regression { formula: 'shells ~ prev + (1 | Site)' family: FAMILY_POISSON }";
  const std::string warpbreaks = "regression { formula: 'breaks ~ wool * tension' }";
  const std::pair<std::string, std::string> kinds[] = {
      {warpbreaks + "sampling {", example("warpbreaks.csv")},
      {gopher + "sampling { chains: 2 warmup: 20000 thin: 20 nuts {}", example("gopher.csv")},
      {warpbreaks + "sampling { thin: 100 target_ess: 3000", example("warpbreaks.csv")},
      {"regression { formula: 'y ~ x' } sampling { chains: 2 draws: 20000 thin: 10", LargeTable()},
      {gopher + "sampling { chains: 3 thin: 100 metropolis {}", example("gopher.csv")}};
  const auto& [spec, data] = kinds[number % std::size(kinds)];
  return JobOf(absl::StrCat(spec, " seed: ", number, " }"), data);
}

struct Accepted {
  std::string name;
  v1::Job equivalent;  // One that needs no extension.
  Rows watched;
};

std::vector<Accepted> Work(const client::Client& client, std::atomic<int>& next_number,
                           std::atomic<int>& updates, const std::stop_token& stop) {
  std::vector<Accepted> accepted;
  const auto count = [&updates](const client::Fit&) {
    ++updates;
    return absl::OkStatus();
  };
  while (!stop.stop_requested()) {
    const int number = next_number++;
    v1::Job job = MixedJob(number);
    const std::string name = Ok(client.CreateJob(job)).name();
    Rows rows = Watched(client, name, count);
    if (number % 3 == 1) {
      const int64_t draws = Ok(client.GetJob(name)).progress().chains(0).draws();
      Ok(client.ExtendJob(name, 500));
      rows = Watched(client, name, count);
      job.mutable_spec()->mutable_sampling()->clear_target_ess();
      job.mutable_spec()->mutable_sampling()->set_draws(draws + 500);
    }
    accepted.push_back({name, std::move(job), std::move(rows)});
  }
  return accepted;
}

using KillTest = EndToEndTest;

TEST_F(KillTest, EveryAcceptedJobEndsWithTheRightBytesAndIsSeenOnce) {
  const char* asked = std::getenv("HMCD_KILLS");
  const int kills = asked == nullptr ? 8 : std::stoi(asked);
  Process* server = &StartServer({"--threads", "2"});
  std::atomic<int> next_number = 0, updates = 0;
  std::stop_source stop;
  std::vector<std::future<std::vector<Accepted>>> clients;
  for (int i = 0; i < kClients; ++i) {
    clients.push_back(std::async(std::launch::async, Work, ConnectTo(state()),
                                 std::ref(next_number), std::ref(updates), stop.get_token()));
  }

  std::mt19937 random(1);
  int interruptions = 0;
  for (int kill = 0; kill < kills; ++kill) {
    // Every fourth may come before the server has recovered from the last.
    const int before = updates;
    if (kill % 4 != 3) WaitUntil("clients are back", [&] { return updates > before + 10; });
    std::this_thread::sleep_for(
        std::chrono::microseconds(random() % (kill % 4 == 3 ? 20'000 : 700'000)));
    server->Signal(SIGKILL);
    server->Wait();
    server = &StartServer({"--threads", std::to_string(1 + random() % 3)});
    interruptions += server->Err().find("resumes") != std::string::npos;
  }
  stop.request_stop();
  std::vector<Accepted> accepted;
  for (auto& client : clients) std::ranges::move(client.get(), std::back_inserter(accepted));
  EXPECT_GT(interruptions, kills / 2);

  const client::Client client = ConnectTo(state());
  EXPECT_EQ(Ok(client.ListJobs()).size(), accepted.size());
  for (const Accepted& job : accepted) {
    const Rows undisturbed = Watched(client, Ok(client.CreateJob(job.equivalent)).name());
    EXPECT_TRUE(job.watched == undisturbed) << job.name;
    EXPECT_TRUE(Watched(client, job.name) == undisturbed) << job.name;
  }
  std::printf("%d kills, %d of which cut jobs short; %zu jobs\n", kills, interruptions,
              accepted.size());
}

}  // namespace
}  // namespace hmcd::test
