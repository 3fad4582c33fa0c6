// Times one whole request to a running server: from sending the data to holding all draws and the
// final summary. bench/peers runs it, and computes the effective sample size from the draws.

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "base/status.h"
#include "client/cpp/client.h"
#include "google/protobuf/util/json_util.h"
#include "nlohmann/json.hpp"

namespace hmcd {
namespace {

constexpr char kUsage[] = R"(usage: request_bench STATE SPEC DATA DRAWS
  STATE  the state directory of a running server
  SPEC   a JobSpec without its data, as JSON text
  DATA   the file to send
  DRAWS  the file to write: doubles, by parameter, then chain, then draw
It prints the time and the parameters' names as JSON.
)";

// What a client holds at the end of a request.
struct Answer {
  client::Fit fit;
  std::vector<std::string> names;
  std::vector<double> draws;  // By parameter, then chain, then draw.
};

absl::StatusOr<v1::Job> ReadJob(const std::string& spec, const std::string& data_path) {
  v1::Job job;
  const auto parsed = google::protobuf::util::JsonStringToMessage(spec, job.mutable_spec());
  if (!parsed.ok()) return Invalid("SPEC is not a JobSpec: ", parsed.ToString());
  const std::ifstream file(data_path, std::ios::binary);
  std::ostringstream content;
  if (!(content << file.rdbuf())) return Invalid(data_path, " is empty or can't be read");
  job.mutable_spec()->mutable_data()->set_content(std::move(content).str());
  return job;
}

absl::StatusOr<Answer> Request(const client::Client& client, v1::Job job) {
  HMCD_ASSIGN_OR_RETURN(job, client.CreateJob(std::move(job)));
  const int64_t chains = job.spec().sampling().chains();
  const int64_t length = job.spec().sampling().draws();

  Answer answer;
  const auto allocate = [&](const client::Columns& columns) {
    answer.names = columns.parameters;
    answer.draws.resize(std::ssize(answer.names) * chains * length);
    return absl::OkStatus();
  };
  const auto keep = [&](const client::Draws& block) {
    for (int64_t parameter = 0; parameter < std::ssize(answer.names); ++parameter) {
      const int64_t place = (parameter * chains + block.chain) * length + block.first_draw;
      std::copy_n(block.values.begin() + parameter * block.count, block.count,
                  answer.draws.begin() + place);
    }
    return absl::OkStatus();
  };
  v1::WatchJobRequest watch;
  watch.set_name(job.name());
  watch.mutable_draws();
  watch.set_summaries(v1::WatchJobRequest::FINAL);
  HMCD_ASSIGN_OR_RETURN(
      answer.fit, client.WatchJob(watch, {.draws = {.on_columns = allocate, .on_draws = keep}}));
  if (answer.fit.job.state() != v1::Job::SUCCEEDED) {
    return absl::UnknownError("the job did not succeed: " + answer.fit.job.reason());
  }
  return answer;
}

absl::Status WriteDraws(const std::vector<double>& draws, const std::string& path) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(draws.data()),
             static_cast<std::streamsize>(draws.size() * sizeof(double)));
  return file.flush() ? absl::OkStatus() : absl::UnknownError(path + " can't be written");
}

nlohmann::json Describe(const Answer& answer, double seconds) {
  int64_t divergences = 0;
  int64_t gradients = 0;
  for (const v1::ChainSummary& chain : answer.fit.summary.chains()) {
    divergences += chain.divergences();
    gradients += chain.gradients();
  }
  return {{"seconds", seconds},
          {"names", answer.names},
          {"divergences", divergences},
          {"gradients", gradients},
          {"version", answer.fit.job.server_version()},
          {"vector_target", answer.fit.job.vector_target()}};
}

absl::Status Run(const std::string& state, const std::string& spec, const std::string& data_path,
                 const std::string& draws_path) {
  HMCD_ASSIGN_OR_RETURN(v1::Job job, ReadJob(spec, data_path));
  client::Options options;
  options.state_directory = state;
  HMCD_ASSIGN_OR_RETURN(const auto client, client::Client::Connect(options));
  HMCD_RETURN_IF_ERROR(client.GetServer().status());  // The first call makes the connection.

  const auto start = std::chrono::steady_clock::now();
  HMCD_ASSIGN_OR_RETURN(const Answer answer, Request(client, std::move(job)));
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;

  HMCD_RETURN_IF_ERROR(WriteDraws(answer.draws, draws_path));
  std::cout << Describe(answer, time.count()) << '\n';
  return absl::OkStatus();
}

}  // namespace
}  // namespace hmcd

int main(int argc, char** argv) {
  if (argc != 5) {
    std::cerr << hmcd::kUsage;
    return 2;
  }
  const absl::Status status = hmcd::Run(argv[1], argv[2], argv[3], argv[4]);
  if (!status.ok()) std::cerr << "request_bench: " << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
