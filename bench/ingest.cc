// How much one real server takes in from 200 workers. They are threads of this process, each with a
// connection of its own, that answer an order with a block of made-up draws. Scripts stand in for
// Slurm, and only pass the config on.

#include <fcntl.h>
#include <grpcpp/create_channel.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <filesystem>
#include <random>
#include <thread>

#include "absl/strings/escaping.h"
#include "absl/strings/str_split.h"
#include "absl/synchronization/mutex.h"
#include "base/doubles.h"
#include "base/files.h"
#include "client/cpp/client.h"
#include "server/rpc/work_call.h"
#include "server/sampler/block.h"
#include "server/sampler/chain.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace hmcd {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;
using test::Ok;

constexpr int kWorkers = 200;
constexpr int kChains = 4;
constexpr auto kSettling = std::chrono::seconds(3);
constexpr auto kSpell = std::chrono::seconds(10);

struct Case {
  int64_t parameters;
  int64_t rows;  // Of a block.
  bool paced;    // A block a second, as from a real worker; or else as fast as it is taken.

  size_t values() const { return (parameters + sampler::kStatisticCount) * rows; }
  double megabytes() const { return static_cast<double>(values() * sizeof(double)) / 1e6; }
};

std::string RandomBytes(size_t values) {
  std::vector<double> numbers(values);
  std::mt19937_64 random(values);
  for (double& number : numbers) number = static_cast<double>(random());
  return AsBytes(numbers);
}

void Simulate(const worker::WorkerConfig& config, int task, const Case& load,
              const std::string& values) {
  grpc::ChannelArguments arguments = rpc::WorkerChannelArguments();
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  worker::Hello hello;
  hello.set_task(task);
  hello.set_instance("simulated");
  hello.set_vector_target(config.vector_target());
  rpc::WorkCall call(
      grpc::CreateCustomChannel(config.address(), grpc::InsecureChannelCredentials(), arguments),
      config.credential(), hello);
  call.Receive();
  for (worker::Order order; call.Receive(order);) {
    worker::Report report;
    report.mutable_prepared();
    if (order.has_advance()) {
      if (load.paced)
        std::this_thread::sleep_for(std::chrono::microseconds(order.advance().microseconds()));
      sampler::Chain chain = Ok(sampler::Decode(order.advance().chain()));
      worker::Report::Advanced& block = *report.mutable_advanced();
      block.set_first_row(chain.iterations);
      chain.tally.iterations = chain.iterations += load.rows;
      chain.position = chain.tuning.centre = chain.tuning.metric.scales =
          sampler::Vector(load.parameters, 1.0);
      block.set_chain(Encode(chain));
      block.set_rows(load.rows);
      block.set_values(values);
    }
    call.Send(report);
  }
}

v1::Job JobOf(const Case& load, int chains) {
  v1::Job job;
  job.set_placement(v1::PLACEMENT_SLURM);
  v1::JobSpec& spec = *job.mutable_spec();
  spec.mutable_regression()->set_formula("y ~ (1 | g)");
  std::string table = "y,g\n";
  const int64_t groups = load.parameters - 3;
  for (int64_t row = 0; row < 2 * groups; ++row)
    absl::StrAppend(&table, row % 17, ",", row % groups, "\n");
  spec.mutable_data()->set_content(table);
  spec.mutable_sampling()->set_chains(chains);
  spec.mutable_sampling()->set_warmup(0);
  spec.mutable_sampling()->set_draws(100'000'000);
  return job;
}

void StandInForSlurm(const fs::path& folder) {
  const std::string script = folder / "script";
  const std::pair<const char*, std::string> commands[] = {
      {"sbatch",
       absl::StrCat("cat >'", script, ".part' && mv '", script, ".part' '", script, "' && echo 1")},
      {"squeue",
       absl::StrCat("test ! -e '", script, "' || seq -f '1|%g|RUNNING|None' 0 ", kWorkers - 1)},
      {"scancel", "true"}};
  for (const auto& [name, line] : commands) {
    test::WriteFile(folder / name, "#!/bin/sh\n" + line + "\n");
    fs::permissions(folder / name, fs::perms::owner_all);
  }
  test::WriteFile(
      folder / "hmcd.toml",
      absl::StrCat(
          "listen = '127.0.0.1:0'\nlimits.job-storage = 'unlimited'\n[slurm]\nmax-workers = ",
          kWorkers));
}

worker::WorkerConfig AwaitConfig(const fs::path& script) {
  test::WaitUntil("the server calls sbatch", [&] { return exists(script); });
  const std::vector<std::string> lines = absl::StrSplit(test::ReadFile(script), '\n');
  std::string bytes;
  worker::WorkerConfig config;
  if (absl::Base64Unescape(lines.at(2), &bytes) && config.ParseFromString(bytes)) return config;
  throw std::runtime_error("the batch script has no config");
}

struct Reading {
  Clock::time_point time;
  double stored_rows = 0;
  double cpu_seconds = 0;
};

Reading Read(const client::Client& client, pid_t server) {
  Reading reading;
  for (const v1::Job& job : Ok(client.ListJobs())) {
    if (job.state() == v1::Job::FAILED || job.state() == v1::Job::PAUSED)
      throw std::runtime_error(job.reason());
    for (const auto& chain : job.progress().chains())
      reading.stored_rows += static_cast<double>(chain.draws());
  }
  reading.time = Clock::now();
  clockid_t clock{};
  timespec used{};
  clock_getcpuclockid(server, &clock);
  clock_gettime(clock, &used);
  reading.cpu_seconds = static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) / 1e9;
  return reading;
}

double PeakMegabytes(pid_t process) {
  const std::string status = test::ReadFile(absl::StrCat("/proc/", process, "/status"));
  return std::stod(status.substr(status.find("VmHWM:") + 6)) * 1024 / 1e6;
}

// Blocks a second that the same disk takes, if each is only appended to a file and synced.
double BareRate(const std::string& values) {
  const test::ScratchFolder folder;
  const Descriptor file(open((folder.path() / "bare").c_str(), O_WRONLY | O_CREAT, 0600));
  const Clock::time_point start = Clock::now();
  int blocks = 0;
  for (; Clock::now() - start < kSettling; ++blocks) {
    if (write(file.number(), values.data(), values.size()) != std::ssize(values) ||
        fdatasync(file.number()) != 0)
      throw std::runtime_error("cannot write to the disk");
  }
  return blocks / Seconds(Clock::now() - start).count();
}

void Measure(const fs::path& program, const Case& load) {
  const std::string values = RandomBytes(load.values());
  const double bare = BareRate(values);
  const test::ScratchFolder state;
  StandInForSlurm(state.path());
  std::vector<std::jthread> workers;  // They end with the server.
  const test::Process server(
      {"/usr/bin/env", "PATH=" + state.path().string() + ":/usr/bin:/bin", program, "--state", "."},
      state.path());
  test::WaitUntil("the server is ready", [&] { return !server.Out().empty(); });
  client::Options options;
  options.state_directory = state.path();
  const auto client = Ok(client::Client::Connect(options));

  // One wide job gets all workers in one array. It is left with none.
  const v1::Job wide = Ok(client.CreateJob(JobOf(load, kWorkers)));
  const worker::WorkerConfig config = AwaitConfig(state.path() / "script");
  test::WaitUntil("the array is known",
                  [&] { return Ok(client.GetServer()).slurm().pending_workers() == kWorkers; });
  for (int i = 0; i < kWorkers / kChains; ++i) Ok(client.CreateJob(JobOf(load, kChains)));
  test::WaitUntil("all jobs want workers", [&] {
    return std::ranges::none_of(Ok(client.ListJobs()),
                                [](const v1::Job& job) { return job.reason().empty(); });
  });
  Ok(client.DeleteJob(wide.name()));
  workers.reserve(kWorkers);
  for (int task = 0; task < kWorkers; ++task)
    workers.emplace_back([config, task, &load, &values] { Simulate(config, task, load, values); });
  test::WaitUntil("all have called",
                  [&] { return Ok(client.GetServer()).slurm().running_workers() == kWorkers; });

  std::this_thread::sleep_for(kSettling);
  const Reading before = Read(client, server.id());
  std::this_thread::sleep_for(kSpell);
  const Reading after = Read(client, server.id());
  const double seconds = Seconds(after.time - before.time).count();
  const double rate =
      (after.stored_rows - before.stored_rows) / static_cast<double>(load.rows) / seconds;
  std::printf("%10ld %5ld %8.3f %6s %9.0f %6.0f %7.2f %6.2f %8.0f\n", load.parameters, load.rows,
              load.megabytes(), load.paced ? "1/s" : "full", rate, rate * load.megabytes(),
              rate / bare, (after.cpu_seconds - before.cpu_seconds) / seconds,
              PeakMegabytes(server.id()));
  std::fflush(stdout);
}

}  // namespace
}  // namespace hmcd

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fprintf(stderr, "usage: ingest_bench HMCD\n");
    return 2;
  }
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  std::printf("200 workers, on 50 jobs of 4 chains. Cores and memory are the server's.\n");
  std::printf("parameters  rows block MB   pace  blocks/s   MB/s /  bare  cores  peak MB\n");
  try {
    for (const hmcd::Case& load :
         {hmcd::Case{10, 10, false}, {100, 100, false}, {4000, 50, false}, {100, 100, true}})
      hmcd::Measure(std::filesystem::absolute(argv[1]), load);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "ingest_bench: %s\n", error.what());
    return 1;
  }
}
