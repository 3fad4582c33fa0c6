// The gRPC API, as a client that is generated from proto/ sees it with default channel options.

#include <cstring>
#include <map>
#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "grpcpp/create_channel.h"
#include "hmcd/v1/service.grpc.pb.h"
#include "tests/end_to_end/fixture.h"
#include "tests/end_to_end/stock_client.h"

namespace hmcd::test {
namespace {

using Stub = v1::Sampler::Stub;
using testing::HasSubstr;

void Check(const grpc::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.error_message());
}

template <typename Request>
Request ForLastJob() {
  Request request;
  request.set_name("jobs/last");
  return request;
}

// The bytes of one parameter's draws, by chain. Blocks must come with no gap and no repeat.
struct Chains {
  void Add(const v1::DrawBlock& block) {
    std::string& chain = bytes[block.chain()];
    EXPECT_EQ(block.first_draw(), chain.size() / sizeof(double));
    chain += block.values();
  }

  std::map<int, std::string> bytes;
};

class ApiTest : public EndToEndTest {
 protected:
  template <typename Request, typename Response>
  Response Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request) {
    grpc::ClientContext context;
    Response response;
    Check((stub_.*method)(&context, request, &response));
    return response;
  }

  std::string Answer(const std::string& method, const std::string& message) const {
    const Reply reply = CallByName(channel_, method, message);
    Check(reply.status);
    return reply.first_message;
  }

  int ServerThreads() const {
    const std::string status = ReadFile(absl::StrCat("/proc/", server_.id(), "/status"));
    return std::stoi(status.substr(status.find("Threads:") + std::strlen("Threads:")));
  }

  // A table with two rows for each group, as wide.csv.
  void WriteGroups(int groups) const {
    std::string table = "y,g\n";
    for (int row = 0; row < 2 * groups; ++row) {
      absl::StrAppend(&table, row / 2 % 13 + row % 7, ",group", row / 2, "\n");
    }
    WriteFile(folder() / "wide.csv", table);
  }

  const Process& server_ = StartServer({"--threads", "1"});
  const std::shared_ptr<grpc::Channel> channel_ = grpc::CreateChannel(
      "unix:" + (state() / "hmcd.sock").string(), grpc::InsecureChannelCredentials());
  Stub stub_{channel_};
};

TEST_F(ApiTest, AnswersHealthAndReflection) {
  const std::string serving = "\x08\x01";
  EXPECT_EQ(Answer("/grpc.health.v1.Health/Check", ""), serving);
  EXPECT_EQ(Answer("/grpc.health.v1.Health/Check", "\x0a\x0fhmcd.v1.Sampler"), serving);

  const std::string reflection = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
  const std::string list_services = "\x3a\x01*";
  const std::string file_containing_symbol = "\x22\x0fhmcd.v1.Sampler";
  EXPECT_THAT(Answer(reflection, list_services), HasSubstr("hmcd.v1.Sampler"));
  EXPECT_THAT(Answer(reflection, file_containing_symbol), HasSubstr("WatchJob"));
}

TEST_F(ApiTest, MakesOneJobOfARepeatedRequest) {
  v1::CreateJobRequest request;
  v1::JobSpec& spec = *request.mutable_job()->mutable_spec();
  spec.mutable_regression()->set_formula("breaks ~ wool");
  spec.mutable_data()->set_content(ReadFile(DataPath("warpbreaks.csv")));
  request.set_request_id("once");
  const std::string name = Call(&Stub::CreateJob, request).name();
  EXPECT_EQ(Call(&Stub::CreateJob, request).name(), name);
  EXPECT_EQ(Call(&Stub::ListJobs, v1::ListJobsRequest()).jobs_size(), 1);
  request.clear_request_id();
  EXPECT_NE(Call(&Stub::CreateJob, request).name(), Call(&Stub::CreateJob, request).name());
}

TEST_F(ApiTest, PagesThroughJobsAndParameters) {
  Words made, listed;
  for (int i = 0; i < 5; ++i) {
    made.insert(made.begin(), "jobs/" + Object(WarpbreaksCall())["job"].get<std::string>());
  }
  v1::ListJobsRequest jobs;
  jobs.set_page_size(2);
  for (const int size : {2, 2, 1}) {
    const v1::ListJobsResponse page = Call(&Stub::ListJobs, jobs);
    EXPECT_EQ(page.jobs_size(), size);
    for (const v1::Job& job : page.jobs()) listed.push_back(job.name());
    jobs.set_page_token(page.next_page_token());
  }
  EXPECT_EQ(jobs.page_token(), "");
  EXPECT_EQ(listed, made);

  auto request = ForLastJob<v1::GetSummaryRequest>();
  const v1::Summary whole = Call(&Stub::GetSummary, request);
  request.set_page_size(4);
  request.set_page_token(Call(&Stub::GetSummary, request).next_page_token());
  const v1::Summary rest = Call(&Stub::GetSummary, request);
  ASSERT_EQ(rest.parameters_size(), 3);
  EXPECT_EQ(rest.parameters(0).SerializeAsString(), whole.parameters(4).SerializeAsString());
  EXPECT_EQ(rest.next_page_token(), "");
}

TEST_F(ApiTest, ResumesAtACursorWithNoGapOrRepeat) {
  Text(EndlessCall({"--detach", "--chains", "2"}));
  auto watch = ForLastJob<v1::WatchJobRequest>();
  watch.add_parameters("sigma");
  watch.mutable_draws();
  Chains watched;
  const auto read_blocks = [&](int most) {
    grpc::ClientContext context;
    const auto stream = stub_.WatchJob(&context, watch);
    for (v1::WatchJobResponse response; most > 0 && stream->Read(&response);) {
      if (!response.has_draws()) continue;
      watched.Add(response.draws());
      watch.set_cursor(response.cursor());
      --most;
    }
    context.TryCancel();
    stream->Finish();
  };
  for (int i = 0; i < 3; ++i) read_blocks(3);
  Text({"cancel", "last"});
  read_blocks(INT_MAX);

  auto read = ForLastJob<v1::ReadDrawsRequest>();
  read.add_parameters("sigma");
  Chains stored;
  grpc::ClientContext context;
  const auto stream = stub_.ReadDraws(&context, read);
  for (v1::ReadDrawsResponse response; stream->Read(&response);) {
    if (response.has_draws()) stored.Add(response.draws());
  }
  Check(stream->Finish());
  EXPECT_EQ(stored.bytes.size(), 2);
  EXPECT_TRUE(watched.bytes == stored.bytes);
}

TEST_F(ApiTest, HoldsNoThreadForAWaitingStream) {
  struct Watch {
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientReader<v1::WatchJobResponse>> stream;
    v1::WatchJobResponse latest;
  };
  std::list<Watch> watches;
  // Returns once news of the job has woken all the streams.
  const auto add_watches = [&](int count) {
    for (int i = 0; i < count; ++i) {
      Watch& watch = watches.emplace_back();
      watch.stream = stub_.WatchJob(&watch.context, ForLastJob<v1::WatchJobRequest>());
    }
    for (Watch& watch : watches) {
      while (!watch.latest.has_progress()) ASSERT_TRUE(watch.stream->Read(&watch.latest));
    }
  };
  Text(EndlessCall({"--detach"}));
  add_watches(10);
  const int before = ServerThreads();
  add_watches(500);
  // The server's pools and gRPC's start some of their few threads late.
  EXPECT_LE(ServerThreads(), before + 8);

  Text({"cancel", "last"});
  for (Watch& watch : watches) {
    while (watch.stream->Read(&watch.latest)) continue;
    Check(watch.stream->Finish());
    EXPECT_EQ(watch.latest.job().state(), v1::Job::CANCELLED);
  }
}

TEST_F(ApiTest, TakesAFileLargerThanAMessage) {
  constexpr int kGroups = 200'000;
  WriteGroups(kGroups);
  ASSERT_GT(std::filesystem::file_size(folder() / "wide.csv"), 4 << 20);
  EXPECT_EQ(Object(FitCall("wide.csv", "y ~ 1"))["rows_used"], 2 * kGroups);
  const std::string digest = Run({"sha256sum", "wide.csv"}).out.substr(0, 64);
  EXPECT_EQ(Call(&Stub::GetJob, ForLastJob<v1::GetJobRequest>()).spec().data().hash(),
            "sha256:" + digest);
}

TEST_F(ApiTest, StreamsAModelWiderThanAMessage) {
  constexpr int kGroups = 150'000, kParameters = kGroups + 3, kDraws = 4;
  WriteGroups(kGroups);
  Text(FitCall("wide.csv", "y ~ (1 | g)",
               {"--detach", "--chains", "1", "--warmup", "5", "--max-depth", "2", "--draws",
                std::to_string(kDraws)}));
  auto request = ForLastJob<v1::WatchJobRequest>();
  request.mutable_draws();
  request.set_summaries(v1::WatchJobRequest::FINAL);
  grpc::ClientContext context;
  const auto stream = stub_.WatchJob(&context, request);
  size_t names = 0, values = 0, summarised = 0;
  for (v1::WatchJobResponse response; stream->Read(&response);) {
    EXPECT_LT(response.ByteSizeLong(), 2 << 20);
    names += response.columns().parameters_size();
    values += response.draws().values().size() / sizeof(double);
    summarised += response.summary().total_size();
  }
  Check(stream->Finish());
  EXPECT_EQ(names, kParameters);
  EXPECT_EQ(values, kParameters * kDraws);
  EXPECT_EQ(summarised, kParameters);

  const Csv draws = Table({"draws", "last"});
  ASSERT_EQ(draws.rows.size(), kDraws);
  const std::string& last = draws.header.back();
  EXPECT_EQ(draws.Texts(last), Table({"draws", "last", "--params", last}).Texts(last));
  EXPECT_THAT(Text({"summary", "last"}), HasSubstr("150,000"));
}

}  // namespace
}  // namespace hmcd::test
