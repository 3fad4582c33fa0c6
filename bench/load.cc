// A shared server under load, through its TCP port with tokens. Each figure is a ratio to the same
// server when it has none of that load. The clients run on the same cores.

#include <google/protobuf/text_format.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <latch>
#include <numeric>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "client/cpp/client.h"
#include "grpcpp/create_channel.h"
#include "hmcd/v1/service.grpc.pb.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace hmcd {
namespace {

using client::Client;
using test::Ok;
using Clock = std::chrono::steady_clock;

double SecondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

double Quantile(std::vector<double> values, double level) {
  std::ranges::sort(values);
  return values[static_cast<size_t>(level * static_cast<double>(values.size() - 1))];
}

v1::Job JobOf(const std::string& spec, const std::string& example) {
  v1::Job job;
  google::protobuf::TextFormat::ParseFromString(spec, job.mutable_spec());
  job.mutable_spec()->mutable_data()->set_content(
      test::ReadFile(test::SourcePath("examples/data/" + example)));
  return job;
}

v1::Job Warpbreaks() {
  return JobOf("regression { formula: 'breaks ~ wool * tension' }", "warpbreaks.csv");
}

// 349 parameters.
v1::Job EndlessVerbagg(const std::string& sampler = "") {
  return JobOf(
      "regression { formula: 'r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)' "
      "family: FAMILY_BINOMIAL } sampling { draws: 1000000000 " +
          sampler + " }",
      "verbagg.csv");
}

bool Fits(const Client& client, const v1::Job& job) {
  const auto created = client.CreateJob(job);
  const auto fit = created.ok() ? client.Wait(created->name()) : created.status();
  return fit.ok() && fit->job.state() == v1::Job::SUCCEEDED;
}

// A fresh server.
class Lab {
 public:
  explicit Lab(std::string program)
      : program_(std::move(program)), server_(Command(), folder_.path()) {
    test::WaitUntil("the server is ready", [this] { return !server_.Out().empty(); });
    const std::string ready = server_.Out();
    address_ = ready.substr(ready.find('=') + 1, ready.find('\n') - ready.find('=') - 1);
  }

  const std::string& address() const { return address_; }

  const std::string& Token(const std::string& user) {
    std::string& token = tokens_[user];
    if (token.empty()) {
      token = test::Process({program_, "token", "add", user, "--state", "."}, folder_.path())
                  .Wait()
                  .out;
      token.pop_back();
    }
    return token;
  }

  // Each has a connection of its own.
  Client Connect(const std::string& user) {
    client::Options options;
    options.server = address_;
    options.token = Token(user);
    return Ok(Client::Connect(options));
  }

  double ResidentMegabytes() const {
    const std::string status = test::ReadFile(absl::StrCat("/proc/", server_.id(), "/status"));
    return std::stod(status.substr(status.find("VmRSS:") + 6)) * 1024 / 1e6;
  }

 private:
  // The endless jobs would fill any disk, if the server lasted.
  test::Words Command() const {
    test::WriteFile(folder_.path() / "hmcd.toml", "limits.job-storage = 'unlimited'");
    return {program_, "--state", ".", "--listen", "127.0.0.1:0"};
  }

  const std::string program_;
  const test::ScratchFolder folder_;
  test::Process server_;
  std::string address_;
  std::map<std::string, std::string> tokens_;
};

int64_t Draws(const Client& client, const std::string& job) {
  int64_t draws = 0;
  const v1::Job now = Ok(client.GetJob(job));
  for (const auto& chain : now.progress().chains()) draws += chain.draws();
  return draws;
}

std::string Launch(const Client& client, const v1::Job& job) {
  std::string name = Ok(client.CreateJob(job)).name();
  test::WaitUntil("the job samples", [&] { return Draws(client, name) > 0; });
  return name;
}

double DrawsPerSecond(const Client& client, const std::string& job) {
  const Clock::time_point start = Clock::now();
  const int64_t before = Draws(client, job);
  std::this_thread::sleep_for(std::chrono::seconds(4));
  return static_cast<double>(Draws(client, job) - before) / SecondsSince(start);
}

// At random moments, so as not to keep step with the slices.
std::vector<double> FitMilliseconds(const Client& client) {
  const v1::Job job = Warpbreaks();
  std::mt19937 random(1);
  std::vector<double> times;
  while (times.size() < 41) {
    std::this_thread::sleep_for(std::chrono::milliseconds(50 + random() % 100));
    const Clock::time_point start = Clock::now();
    if (!Fits(client, job)) throw std::runtime_error("a fit failed");
    times.push_back(1000 * SecondsSince(start));
  }
  return times;
}

void Fairness(Lab& lab, int jobs) {
  const Client hog = lab.Connect("hog"), other = lab.Connect("other");
  const std::vector<double> idle = FitMilliseconds(other);
  for (int i = 1; i < jobs; ++i) Ok(hog.CreateJob(EndlessVerbagg(i % 2 == 0 ? "" : "nuts {}")));
  Launch(hog, JobOf("regression { formula: 'y ~ service + (1 | s) + (1 | d) + (1 | dept)' } "
                    "sampling { draws: 1000000000 }",
                    "insteval.csv"));
  const std::vector<double> busy = FitMilliseconds(other);
  std::printf("A warpbreaks fit while another user's %d jobs fill the pool, 41 times\n", jobs);
  for (const auto& [name, level] : {std::pair("median", 0.5), {"90%", 0.9}, {"longest", 1}}) {
    std::printf("  %-8s idle %6.1f ms, busy %6.1f ms: %.1fx the idle median\n", name,
                Quantile(idle, level), Quantile(busy, level),
                Quantile(busy, level) / Quantile(idle, 0.5));
  }
}

void Crowd(Lab& lab) {
  constexpr int kClients = 50, kJobs = 1000;
  std::vector<Client> clients;
  for (int i = 0; i < kClients; ++i) clients.push_back(lab.Connect(absl::StrCat("user", i % 20)));
  std::atomic<int> succeeded = 0;
  const Clock::time_point start = Clock::now();
  std::vector<std::jthread> threads;
  for (const Client& client : clients) {
    threads.emplace_back([&, job = Warpbreaks()] {
      for (int i = 0; i < kJobs / kClients; ++i) succeeded += Fits(client, job);
    });
  }
  threads.clear();
  std::printf(
      "%d warpbreaks fits from %d clients of 20 users\n  %d succeeded, in %.1f s; %.0f MB\n", kJobs,
      kClients, succeeded.load(), SecondsSince(start), lab.ResidentMegabytes());
  if (succeeded < kJobs) throw std::runtime_error("a fit failed");
}

// Clients that watch a job for as long as this lives.
class Watchers {
 public:
  enum Kind { kOfDiagnostics, kStalledOnDraws };

  Watchers(Lab& lab, const std::string& job, int count, Kind kind) {
    v1::WatchJobRequest request;
    request.set_name(job);
    if (kind == kOfDiagnostics) request.set_summaries(v1::WatchJobRequest::LIVE);
    if (kind == kStalledOnDraws) request.mutable_draws();
    for (int i = 0; i < count; ++i) {
      threads_.emplace_back([this, request, kind, client = lab.Connect("owner")] {
        bool first = true;
        const auto hear = [&](const client::Fit& /*fit*/) {
          ++updates_;
          watching_ += std::exchange(first, false);
          if (kind == kStalledOnDraws) over_.wait();
          return over_.try_wait() ? absl::CancelledError() : absl::OkStatus();
        };
        client.WatchJob(request, {.on_update = hear}).IgnoreError();
      });
    }
    test::WaitUntil("all are watching", [&] { return watching_ == count; });
    std::this_thread::sleep_for(std::chrono::seconds(2));  // Until the buffers are full.
  }
  ~Watchers() { over_.count_down(); }

  int64_t updates() const { return updates_; }

 private:
  std::latch over_{1};
  std::atomic<int> watching_ = 0;
  std::atomic<int64_t> updates_ = 0;
  std::vector<std::jthread> threads_;
};

// Spells with and without them alternate, as the machine's speed may drift.
void Audience(Lab& lab, int count, Watchers::Kind kind) {
  const Client owner = lab.Connect("owner");
  const std::string job = Launch(owner, EndlessVerbagg());
  std::printf("%d %s\n", count,
              kind == Watchers::kOfDiagnostics ? "watchers of progress and diagnostics"
                                               : "stalled watchers of draws");
  std::vector<double> ratios;
  double before = DrawsPerSecond(owner, job);
  for (int round = 0; round < 5; ++round) {
    std::optional<Watchers> watchers(std::in_place, lab, job, count, kind);
    const double memory = lab.ResidentMegabytes();
    const int64_t heard = watchers->updates();
    const double watched = DrawsPerSecond(owner, job);
    std::printf("  %6.0f draws/s alone, %6.0f watched; %4.1f updates each; %4.0f to %4.0f MB\n",
                before, watched, static_cast<double>(watchers->updates() - heard) / count, memory,
                lab.ResidentMegabytes());
    watchers.reset();
    const double after = DrawsPerSecond(owner, job);
    ratios.push_back(2 * watched / (std::exchange(before, after) + after));
  }
  std::printf(
      "  sampling keeps a mean of %.0f%% of its pace, and %.0f%% to %.0f%% in single rounds\n",
      100 * std::accumulate(ratios.begin(), ratios.end(), 0.0) / static_cast<double>(ratios.size()),
      100 * Quantile(ratios, 0), 100 * Quantile(ratios, 1));
}

void Wide(Lab& lab) {
  constexpr int kGroups = 50'000;
  v1::Job job = JobOf("regression { formula: 'y ~ (1 | g)' } sampling { draws: 100 }", "cbpp.csv");
  std::string& table = *job.mutable_spec()->mutable_data()->mutable_content() = "y,g\n";
  for (int row = 0; row < 2 * kGroups; ++row)
    absl::StrAppend(&table, row / 2 % 13 + row % 7, ",", row / 2, "\n");
  const Clock::time_point start = Clock::now();
  v1::WatchJobRequest request;
  request.set_name(Ok(lab.Connect("owner").CreateJob(job)).name());
  request.mutable_draws();
  request.set_summaries(v1::WatchJobRequest::LIVE);

  const auto stub =
      v1::Sampler::NewStub(grpc::CreateChannel(lab.address(), grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  context.AddMetadata("authorization", "Bearer " + lab.Token("owner"));
  const auto stream = stub->WatchJob(&context, request);
  size_t names = 0, values = 0, largest = 0;
  for (v1::WatchJobResponse response; stream->Read(&response);) {
    names += response.columns().parameters_size();
    values += response.draws().values().size() / sizeof(double);
    largest = std::max(largest, response.ByteSizeLong());
  }
  if (!stream->Finish().ok() || values != 400 * names)
    throw std::runtime_error("draws are missing");
  std::printf(
      "A wide model, watched by a stub with no channel options\n"
      "  400 draws of %zu parameters in %.1f s; the largest message has %.2f MB\n",
      names, SecondsSince(start), static_cast<double>(largest) / 1e6);
}

void Main(const std::string& program) {
  const std::function<void(Lab&)> trials[] = {
      [](Lab& lab) { Fairness(lab, 3); },
      [](Lab& lab) { Fairness(lab, 100); },
      Crowd,
      [](Lab& lab) { Audience(lab, 500, Watchers::kOfDiagnostics); },
      [](Lab& lab) { Audience(lab, 50, Watchers::kStalledOnDraws); },
      Wide};
  for (const auto& trial : trials) {
    Lab lab(program);
    trial(lab);
    std::printf("\n");
    std::fflush(stdout);
  }
}

}  // namespace
}  // namespace hmcd

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fprintf(stderr, "usage: load_bench HMCD\n");
    return 2;
  }
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  try {
    hmcd::Main(std::filesystem::absolute(argv[1]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "load_bench: %s\n", error.what());
    return 1;
  }
}
