#include "tests/end_to_end/own_models.h"

#include <cmath>
#include <csignal>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"

namespace hmcd::test {

void ExpectMean(const Json& summary, const std::string& name, double mean) {
  const Json parameter = Parameter(summary, name);
  EXPECT_GT(parameter.at("ess_bulk"), 400) << name;
  EXPECT_NEAR(parameter.at("mean"), mean, 4 * parameter.at("mcse_mean").get<double>()) << name;
}

// Given tau, all is normal: y ~ normal(mu, sqrt(sigma² + tau²)), and mu integrates out.
void ExpectEightSchools(const Json& summary) {
  const Json data = Json::parse(ReadFile(SourcePath("examples/models/eight_schools.json")));
  const std::vector<double> y = data.at("y"), sigma = data.at("sigma");
  double mass = 0, mu = 0, tau = 0, z = 0;
  for (int step = 0; step < 50'000; ++step) {
    const double t = 0.01 * (step + 0.5);
    double precision = 1.0 / 25, pull = 0, log_weight = -std::log1p(t * t / 25);
    for (size_t j = 0; j < y.size(); ++j) {
      const double variance = sigma[j] * sigma[j] + t * t;
      precision += 1 / variance;
      pull += y[j] / variance;
      log_weight -= (std::log(variance) + y[j] * y[j] / variance) / 2;
    }
    const double weight =
        std::exp(log_weight + (pull * pull / precision - std::log(precision)) / 2);
    mass += weight;
    mu += weight * pull / precision;
    tau += weight * t;
    z += weight * t * (y[0] - pull / precision) / (sigma[0] * sigma[0] + t * t);
  }
  ExpectMean(summary, "mu", mu / mass);
  ExpectMean(summary, "tau", tau / mass);
  ExpectMean(summary, "z[1]", z / mass);
}

LibraryLabTest::LibraryLabTest() {
  std::filesystem::create_directory(models());
  std::filesystem::copy(MOODY_LIBRARY, models() / "moody.so");
  std::filesystem::copy(HOLLOW_LIBRARY, models() / "hollow.so");
  std::filesystem::copy(BOUNDED_LIBRARY, models());
}

Words LibraryLabTest::SampleCall(const std::string& model, const std::string& json,
                                 const Words& options) {
  const std::string file = absl::StrCat("data", ++files_, ".json");
  WriteFile(folder() / file, json);
  return Words{"sample", model, file, "--seed", "1"} + options;
}

Words LibraryLabTest::MoodyCall(const std::string& mood, const Words& options) {
  return SampleCall("moody", Json({{"mood", mood}}).dump(), options);
}

void LibraryLabTest::RunThroughKills(const Words& call) {
  Process* server = &StartWithModels("threads = 1");
  Detach(call);
  for (const char* phase : {"warmup_iterations", "draws"}) {
    AwaitProgress(phase);
    server->Signal(SIGKILL);
    server->Wait();
    server = &StartWithModels("threads = 2");
    ASSERT_THAT(server->Err(), testing::HasSubstr("resumes"))
        << "the job was too short to interrupt";
  }
  Text({"wait", "last"});
}

}  // namespace hmcd::test
