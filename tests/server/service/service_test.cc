// What needs the service's insides: its slices and its store. tests/end_to_end has the rest.

#include "server/service/service.h"

#include <memory>
#include <optional>
#include <semaphore>
#include <string>

#include "gmock/gmock.h"
#include "server/execution/target_ess.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::jobs {
namespace {

using test::Ok;
using test::Refusal;
using testing::HasSubstr;

const Service::Options kWholeChains = {.threads = 1, .slice = std::chrono::hours(1)};
const Service::Options kShortestSlices = {.threads = 3, .slice = {}};

template <typename Request>
Request ForLastJob() {
  Request request;
  request.set_name("jobs/last");
  return request;
}

class ServiceTest : public testing::Test {
 protected:
  void Restart(const Service::Options& options) {
    service_.emplace(*store_, options);
    Ok(service_->ResumeJobs());
  }

  void Submit(int64_t draws) { Ok(TrySubmit(draws, 1)); }

  absl::Status TrySubmit(int64_t draws, uint64_t seed) {
    v1::CreateJobRequest request;
    v1::JobSpec& spec = *request.mutable_job()->mutable_spec();
    spec.mutable_regression()->set_formula("breaks ~ wool + (1 | tension)");
    spec.mutable_data()->set_content(
        test::ReadFile(test::SourcePath("examples/data/warpbreaks.csv")));
    v1::Sampling& sampling = *spec.mutable_sampling();
    sampling.set_seed(seed);
    sampling.set_chains(2);
    sampling.set_warmup(40);
    sampling.set_thin(3);
    sampling.set_draws(draws);
    return service_->intake().CreateJob(LocalCaller(), request).status();
  }

  // Follows the last job until it ends, its first chain has so many draws, or it is in `state`.
  v1::Job Await(int64_t draws = INT64_MAX, v1::Job::State state = v1::Job::SUCCEEDED) {
    std::counting_semaphore<> woken(0);
    const auto stream = Ok(service_->reader().WatchJob(
        LocalCaller(), ForLastJob<v1::WatchJobRequest>(), [&] { woken.release(); }));
    while (true) {
      const v1::Job job =
          Ok(service_->reader().GetJob(LocalCaller(), ForLastJob<v1::GetJobRequest>()));
      if (store::HasEnded(job) || job.state() == state || job.progress().chains(0).draws() >= draws)
        return job;
      woken.acquire();
    }
  }

  // The bytes of the last job's values of sigma, with warm-up, chain after chain.
  std::string Sigmas(int64_t thin = 1) {
    auto request = ForLastJob<v1::ReadDrawsRequest>();
    request.add_parameters("sigma");
    request.mutable_draws()->set_warmup(true);
    request.mutable_draws()->set_thin(thin);
    const auto stream = Ok(service_->reader().ReadDraws(LocalCaller(), request));
    std::string bytes;
    for (v1::ReadDrawsResponse part; Ok(stream->Next(part)) != Step::kEnd; part.Clear()) {
      bytes += part.draws().values();
    }
    return bytes;
  }

  // Until the trigger "fail" is dropped.
  void FailInserts(const std::string& table) const {
    Tamper("CREATE TRIGGER fail BEFORE INSERT ON " + table +
           " BEGIN SELECT RAISE(ABORT, 'no'); END");
  }
  void Tamper(const std::string& sql) const {
    Ok(Ok(store::Database::Open(path_))->RunScript(sql));
  }

  const test::ScratchFolder folder_;
  const std::string path_ = folder_.path() / "hmcd.db";
  const std::unique_ptr<store::Store> store_ = Ok(store::Store::Open(path_));
  std::optional<Service> service_;
};

TEST_F(ServiceTest, SlicesAndRestartsChangeNoDraw) {
  Restart(kWholeChains);
  Submit(20);
  ASSERT_EQ(Await().state(), v1::Job::SUCCEEDED);
  const std::string whole = Sigmas(), thinned = Sigmas(4);
  EXPECT_EQ(whole.size(), sizeof(double) * 2 * (13 + 20));
  EXPECT_EQ(thinned.size(), sizeof(double) * 2 * (4 + 5));

  Restart(kShortestSlices);
  Submit(20);
  for (const int64_t draws : {0, 1, 10}) {
    Await(draws);
    Restart(kShortestSlices);
  }
  ASSERT_EQ(Await().state(), v1::Job::SUCCEEDED);
  EXPECT_EQ(Sigmas(), whole);
  EXPECT_EQ(Sigmas(4), thinned);
}

TEST_F(ServiceTest, ADamagedCheckpointFailsItsJobAlone) {
  Restart(kShortestSlices);
  Submit(5'000'000);
  Await(1);
  service_.reset();
  Tamper("UPDATE chains SET checkpoint = x'00'");

  Restart(kWholeChains);
  const v1::Job job = Await();
  EXPECT_EQ(job.state(), v1::Job::FAILED);
  EXPECT_THAT(job.reason(), HasSubstr("a checkpoint"));
  EXPECT_NE(Sigmas(), "");
  Submit(5);
  EXPECT_EQ(Await().state(), v1::Job::SUCCEEDED);
}

// Its run has started by then, and the next job gets its serial.
TEST_F(ServiceTest, AJobThatCannotBeStoredLeavesNoTrace) {
  Restart(kShortestSlices);
  Submit(20);
  Await();
  const std::string expected = Sigmas();
  FailInserts("parameters");
  EXPECT_FALSE(TrySubmit(5'000'000, 2).ok());
  EXPECT_FALSE(service_->HasRunningJobs());
  Tamper("DROP TRIGGER fail");
  Submit(20);
  ASSERT_EQ(Await().state(), v1::Job::SUCCEEDED);
  EXPECT_EQ(Sigmas(), expected);
  EXPECT_EQ(Ok(service_->reader().ListJobs(LocalCaller(), {})).jobs_size(), 2);
}

TEST_F(ServiceTest, DrawsThatCannotBeStoredAreNotShownUntilTheyAre) {
  Restart(kWholeChains);
  Submit(20);
  Await();
  const std::string expected = Sigmas();
  FailInserts("tiles");
  Submit(20);
  EXPECT_THAT(Await(INT64_MAX, v1::Job::PAUSED).reason(), HasSubstr("goes on by itself"));
  EXPECT_EQ(Sigmas(), "");
  Tamper("DROP TRIGGER fail");
  EXPECT_EQ(Await().reason(), "");
  EXPECT_EQ(Sigmas(), expected);
}

TEST_F(ServiceTest, APausedJobCanBeCancelledAndExtended) {
  Restart(kShortestSlices);
  Submit(20);
  Await();
  const std::string expected = Sigmas();
  FailInserts("chains");
  Submit(5'000'000);
  Await(INT64_MAX, v1::Job::PAUSED);
  EXPECT_EQ(
      Ok(service_->editor().CancelJob(LocalCaller(), ForLastJob<v1::CancelJobRequest>())).state(),
      v1::Job::CANCELLED);
  Tamper("DROP TRIGGER fail");
  auto extension = ForLastJob<v1::ExtendJobRequest>();
  extension.set_draws(20);
  extension.set_request_id("once");
  for (int i = 0; i < 2; ++i) Ok(service_->editor().ExtendJob(LocalCaller(), extension));
  EXPECT_EQ(Await().state(), v1::Job::SUCCEEDED);
  EXPECT_EQ(Sigmas(), expected);
}

TEST_F(ServiceTest, AJobWithADamagedRecordSaysSoAndCanBeDeleted) {
  for (const char* damage :
       {"UPDATE jobs SET record = substr(record, 1, length(record) - 4)",
        "UPDATE chains SET warmup_iterations = 39",
        "UPDATE parameters SET names = CAST(replace(names, 'wool', 'wood') AS BLOB)"}) {
    Restart(kWholeChains);
    Submit(5);
    Await();
    service_.reset();
    Tamper(damage);
    Restart(kWholeChains);
    EXPECT_THAT(Await().reason(), HasSubstr("damaged")) << damage;
    EXPECT_EQ(Ok(service_->reader().ListJobs(LocalCaller(), {})).jobs_size(), 1);
    Ok(service_->editor().DeleteJob(LocalCaller(), ForLastJob<v1::DeleteJobRequest>()));
    EXPECT_EQ(Ok(service_->reader().ListJobs(LocalCaller(), {})).jobs_size(), 0);
  }
}

TEST_F(ServiceTest, UploadsInProgressCountTogether) {
  Restart({.policy = {.quota = {.storage_bytes = 10}}});
  auto first = Ok(service_->intake().BeginUpload(LocalCaller()));
  Ok(service_->intake().AddToUpload(*first, "123456"));
  const auto another = [this] {
    return service_->intake().AddToUpload(*Ok(service_->intake().BeginUpload(LocalCaller())),
                                          "123456");
  };
  EXPECT_THAT(Refusal(another(), absl::StatusCode::kResourceExhausted), HasSubstr("10 B"));
  first.reset();
  Ok(another());
}

TEST(WorkspaceTest, IsAQuarterOfTheMemory) {
  const auto memory = static_cast<double>(InstalledMemory());
  Ok(CheckWorkspace(0.24 * memory, "hold"));
  EXPECT_THAT(Refusal(CheckWorkspace(0.26 * memory, "hold"), absl::StatusCode::kResourceExhausted),
              HasSubstr("too many draws to hold"));
}

TEST(TargetEssTest, StopsAtFixedCounts) {
  v1::Sampling sampling;
  sampling.set_draws(2500);
  EXPECT_EQ(NextStop(sampling, 0), 2500);
  sampling.set_target_ess(400);
  std::vector<int64_t> stops = {NextStop(sampling, 0)};
  while (stops.back() < 2500) {
    EXPECT_EQ(NextStop(sampling, stops.back()), stops.back());
    stops.push_back(NextStop(sampling, stops.back() + 1));
  }
  EXPECT_THAT(stops, testing::ElementsAre(250, 375, 500, 750, 1000, 1500, 2000, 2500));
}

TEST_F(ServiceTest, AResumedDownloadEndsWhereItWouldHave) {
  Restart(kWholeChains);
  Submit(20);
  Await();
  const std::string expected = Sigmas();
  auto request = ForLastJob<v1::ReadDrawsRequest>();
  request.add_parameters("sigma");
  request.mutable_draws()->set_warmup(true);
  std::string bytes;
  for (bool more = true; more;) {
    const auto stream = Ok(service_->reader().ReadDraws(LocalCaller(), request));
    v1::ReadDrawsResponse part;
    while (more && !part.has_draws()) more = Ok(stream->Next(part)) != Step::kEnd;
    bytes += part.draws().values();
    request.set_cursor(part.cursor());
    auto extension = ForLastJob<v1::ExtendJobRequest>();
    extension.set_draws(1);
    Ok(service_->editor().ExtendJob(LocalCaller(), extension));
    Await();
    ASSERT_LE(bytes.size(), expected.size());
  }
  EXPECT_EQ(bytes, expected);
}

TEST_F(ServiceTest, RefusesTokensThatItDidNotGive) {
  Restart(kWholeChains);
  Submit(5);
  Await();
  for (const char* token : {"x", "1.2.3", "-1.0", "999.0"}) {
    auto draws = ForLastJob<v1::ReadDrawsRequest>();
    draws.set_cursor(token);
    EXPECT_THAT(Refusal(service_->reader().ReadDraws(LocalCaller(), draws)), HasSubstr("cursor"));
    auto summary = ForLastJob<v1::GetSummaryRequest>();
    summary.set_page_token(token);
    EXPECT_THAT(Refusal(service_->reader().GetSummary(LocalCaller(), summary)),
                HasSubstr("page_token"));
  }
}

}  // namespace
}  // namespace hmcd::jobs
