// What it costs that a library runs in a worker: one chain of eight schools, whose density is so
// cheap that it hides nothing, against the same chain of the same library in this process. The
// worker's time is that of a whole request to a server, from CreateJob to the job's end.

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <filesystem>

#include "absl/synchronization/mutex.h"
#include "client/cpp/client.h"
#include "models/plugin/library_model.h"
#include "server/planning/settings.h"
#include "server/sampler/advance.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace hmcd {
namespace {

namespace fs = std::filesystem;
using test::Ok;

constexpr int kRounds = 9;

template <typename Work>
double Seconds(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// Returns the number of gradients after warm-up.
int64_t SampleHere(const fs::path& library, const std::string& data, const v1::Sampling& sampling) {
  plugin::CallCount calls = 0;
  const CheckedModel checked =
      Ok(plugin::CheckModel(Ok(plugin::Library::Open(library, data, 1, calls))));
  const sampler::Options options = Ok(jobs::MakeOptions(sampling, checked));
  sampler::Chain chain;
  Ok(Advance(*Ok(checked.build({})).model, options,
             {sampler::WarmupRows(options) + sampling.draws(), nullptr}, chain));
  return chain.tally.evaluations;
}

void Compare(const client::Client& client, const fs::path& library, int64_t draws, int64_t thin) {
  const std::string data = test::ReadFile(test::SourcePath("examples/models/eight_schools.json"));
  v1::Job job;
  job.mutable_spec()->set_registered_model("eight_schools");
  job.mutable_spec()->mutable_data()->set_content(data);
  v1::Sampling& sampling = *job.mutable_spec()->mutable_sampling();
  sampling.set_chains(1);
  sampling.set_seed(1);
  sampling.set_draws(draws);
  sampling.set_thin(thin);
  sampling = Ok(client.ValidateJob(job)).spec().sampling();

  std::vector<double> here, there, ratios;
  for (int round = 0; round < kRounds; ++round) {
    int64_t gradients = 0;
    v1::WatchJobRequest watch;
    here.push_back(Seconds([&] { gradients = SampleHere(library, data, sampling); }));
    there.push_back(Seconds([&] {
      watch.set_name(Ok(client.CreateJob(job)).name());
      Ok(client.WatchJob(watch));
    }));
    ratios.push_back(there.back() / here.back());
    if (Ok(client.GetSummary(watch.name(), {"mu"})).chains(0).gradients() != gradients)
      throw std::runtime_error("the two chains differ");
    Ok(client.DeleteJob(watch.name()));
  }
  std::printf("%9ld %5ld %10.3f %10.3f %7.3f %7.3f %7.3f\n", draws, thin, Median(here),
              Median(there), Median(ratios), std::ranges::min(ratios), std::ranges::max(ratios));
}

void Main(const fs::path& program) {
  const test::ScratchFolder state;
  test::Process server({program, "--state", ".", "--threads", "1"}, state.path());
  test::WaitUntil("the server is ready", [&] { return !server.Out().empty(); });
  client::Options options;
  options.state_directory = state.path();
  const auto client = Ok(client::Client::Connect(options));
  const fs::path library = program.parent_path() / "../lib/hmcd/models/eight_schools_model.so";
  std::printf("Seconds, and their ratio: medians of %d alternating rounds\n", kRounds);
  std::printf("    draws  thin in-process  in worker   ratio  lowest highest\n");
  Compare(client, library, 1000, 1);
  Compare(client, library, 10'000, 100);
  Compare(client, library, 1'000'000, 1);
}

}  // namespace
}  // namespace hmcd

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fprintf(stderr, "usage: library_bench HMCD\n");
    return 2;
  }
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  try {
    hmcd::Main(std::filesystem::absolute(argv[1]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "library_bench: %s\n", error.what());
    return 1;
  }
}
