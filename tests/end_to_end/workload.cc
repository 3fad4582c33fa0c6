#include "tests/end_to_end/workload.h"

#include <google/protobuf/text_format.h>

#include <utility>

#include "tests/support/status.h"

namespace hmcd::test {

client::Client ConnectTo(const std::filesystem::path& state) {
  client::Options options;
  options.server = "unix:" + (state / "hmcd.sock").string();
  options.patience = std::chrono::minutes(4);
  client::Client client = Ok(client::Client::Connect(options));
  Ok(client.GetServer());
  return client;
}

v1::Job JobOf(const std::string& spec, std::string data) {
  v1::Job job;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(spec, job.mutable_spec()));
  job.mutable_spec()->mutable_data()->set_content(std::move(data));
  return job;
}

Rows Watched(const client::Client& client, const std::string& job,
             const client::Sink<client::Fit>& on_update) {
  v1::WatchJobRequest request;
  request.set_name(job);
  request.mutable_draws()->set_warmup(true);
  request.mutable_draws()->set_statistics(true);
  Rows rows;
  std::map<std::pair<int, bool>, int64_t> counts;
  const auto add = [&](const client::Draws& draws) {
    int64_t& count = counts[{draws.chain, draws.warmup}];
    EXPECT_EQ(std::exchange(count, count + draws.count), draws.first_draw);
    for (int64_t row = 0; row < draws.count; ++row) {
      for (const auto* columns : {&draws.statistics, &draws.values}) {
        for (size_t i = row; i < columns->size(); i += draws.count)
          rows[draws.chain].append(reinterpret_cast<const char*>(&(*columns)[i]), sizeof(double));
      }
    }
    return absl::OkStatus();
  };
  const client::Fit fit =
      Ok(client.WatchJob(request, {.on_update = on_update, .draws = {.on_draws = add}}));
  EXPECT_EQ(fit.job.state(), v1::Job::SUCCEEDED) << fit.job.reason();
  for (int chain = 0; chain < fit.job.progress().chains_size(); ++chain)
    EXPECT_EQ((counts[{chain, false}]), fit.job.progress().chains(chain).draws());
  return rows;
}

}  // namespace hmcd::test
