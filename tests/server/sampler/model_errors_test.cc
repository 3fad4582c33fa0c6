#include "server/sampler/model_errors.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/utf8.h"
#include "gmock/gmock.h"
#include "tests/server/sampler/targets.h"

namespace hmcd::sampler {
namespace {

using test::Ok;
using testing::AllOf;
using testing::ElementsAre;
using testing::EndsWith;
using testing::IsEmpty;
using testing::SizeIs;
using testing::StartsWith;

constexpr Algorithm kAlgorithms[] = {Algorithm::kNuts, Algorithm::kHmc, Algorithm::kMetropolis};

std::vector<std::string> Kept(const std::vector<std::string>& messages) {
  ErrorMessages kept;
  for (const std::string& message : messages) kept.Add(message);
  return kept.list();
}

// A standard normal, which gives these where its first coordinate is above 1, and counts that.
Target Flawed(double log_density, double slope, int64_t& hits, size_t dimension = 2) {
  return {dimension, [=, &hits](std::span<const double> x, std::span<double> gradient) {
            for (size_t i = 0; i < x.size(); ++i) gradient[i] = -x[i];
            if (x[0] <= 1) return Dot(x, gradient) / 2;
            ++hits;
            gradient[1] = slope;
            return log_density;
          }};
}

Options Counting(const Model& model, Algorithm algorithm) {
  Options options = OptionsFor(model, algorithm);
  options.warmup = 200;
  options.counts_errors = true;
  return options;
}

Chain RunTo(const Model& model, const Options& options, int64_t rows, Chain chain = {}) {
  Ok(Advance(model, options, {rows, nullptr}, chain));
  return chain;
}

TEST(ErrorMessages, KeepsTheFirstFewThatDifferInMoreThanNumbers) {
  EXPECT_THAT(Kept({"s[1] is -0.25.", "s[12] is 3e+07.", "s[2] is 1.5e-3.", "s[3] is 0x7f."}),
              ElementsAre("s[1] is -0.25."));
  EXPECT_THAT(Kept({"sigma1 is 0", "sigma2 is 0", "sigma1 is 0", "sigma1 is 0 again", "late"}),
              ElementsAre("sigma1 is 0", "sigma2 is 0", "sigma1 is 0 again"));
}

TEST(ErrorMessages, AreOnePrintableLine) {
  EXPECT_THAT(Kept({" é\r\n\tb\x1b[2J\xff\xc2\x9b\xe2\x80\xae\x7f\xe2\x80"}),
              ElementsAre("é b�[2J������"));
}

TEST(ErrorMessages, ALongOneKeepsBothEnds) {
  std::string middle;
  for (int i = 0; i < 1000; ++i) middle += "€";
  for (const char* pad : {"", "x", "xx"}) {
    const auto message = [&](const char* number) {
      return absl::StrCat(pad, " y is ", number, " ", middle, pad, " (line 7)");
    };
    const std::vector<std::string> kept = Kept({message("1"), message("-0.123456789")});
    ASSERT_THAT(kept, ElementsAre(AllOf(testing::HasSubstr("y is 1 €"), EndsWith("(line 7)"))));
    EXPECT_LE(kept[0].size(), ErrorMessages::kMaxBytes);
    EXPECT_EQ(Utf8Prefix(kept[0]), kept[0].size());
  }
}

TEST(ModelErrors, EverySamplerCountsEachKindAndChangesNoDraw) {
  const std::tuple<double, double, std::string> flaws[] = {
      {NAN, 0, "the log density is NaN"},
      {INFINITY, 0, "the log density is +inf"},
      {-1, NAN, "entry 2 of the gradient is not finite"},
      {-1, -INFINITY, "entry 2 of the gradient is not finite"}};
  for (const Algorithm algorithm : kAlgorithms) {
    for (const auto& [log_density, slope, message] : flaws) {
      int64_t hits = 0;
      const Target target = Flawed(log_density, slope, hits);
      Options options = Counting(target, algorithm);
      const Chain warm = RunTo(target, options, options.warmup);
      EXPECT_GT(warm.errors.warmup_count, 0);
      EXPECT_EQ(warm.errors.count, 0);
      hits = 0;
      Chain chain = RunTo(target, options, 1000, warm);
      EXPECT_GT(hits, 50);
      EXPECT_EQ(chain.errors.count, hits);
      EXPECT_EQ(chain.errors.warmup_count, warm.errors.warmup_count);
      EXPECT_EQ(chain.tally.divergences, algorithm == Algorithm::kMetropolis ? 0 : hits);
      EXPECT_THAT(chain.errors.messages.list(),
                  ElementsAre(StartsWith(message + " at the coordinates (")));
      EXPECT_NE(chain.errors.messages, warm.errors.messages);

      options.counts_errors = false;
      chain.errors = {};
      EXPECT_EQ(RunTo(target, options, 1000), chain);
    }
  }
}

TEST(ModelErrors, MinusInfinityMarksTheSupport) {
  for (const Algorithm algorithm : kAlgorithms) {
    int64_t hits = 0;
    const Target target = Flawed(-INFINITY, NAN, hits);
    EXPECT_EQ(RunTo(target, Counting(target, algorithm), 1000).errors, ModelErrors{});
    EXPECT_GT(hits, 50);
  }
}

TEST(ModelErrors, OverflowAfterARunawayIsOnlyADivergence) {
  int64_t overflows = 0;
  // A normal with a half-Cauchy sd, whose logarithm is x[0]. Single precision overflows at 89.
  const Target target(2, [&](std::span<const double> x, std::span<double> gradient) {
    const double sd = std::exp(static_cast<float>(x[0])), z = x[1] / sd;
    gradient[0] = z * z - 2 * sd * sd / (1 + sd * sd);
    gradient[1] = -z / sd;
    const double log_density = -z * z / 2 - std::log(sd) + std::log(sd / (1 + sd * sd));
    overflows += std::isnan(log_density);
    return log_density;
  });
  for (const Algorithm algorithm : {Algorithm::kNuts, Algorithm::kHmc}) {
    Options options = HandTuned(target, algorithm, {0.8, 0.8});
    options.start_position = {0, 0};
    options.warmup = 0;
    options.counts_errors = true;
    overflows = 0;
    const Chain chain = RunTo(target, options, 20'000);
    EXPECT_GT(overflows, 10);
    EXPECT_GE(chain.tally.divergences, overflows);
    EXPECT_EQ(chain.errors, ModelErrors{});
  }
}

TEST(ModelErrors, AWideModelsSoundStepsAreNoRunaway) {
  int64_t hits = 0;
  const Target target = Flawed(NAN, 0, hits, 20'000);
  Options options = HandTuned(target, Algorithm::kHmc, Vector(target.dimension(), 0.3));
  options.warmup = 0;
  options.counts_errors = true;
  options.kept = {};
  options.start_position.resize(target.dimension());
  Random random(1, 0, Purpose::kStart);
  for (double& x : std::span(options.start_position).subspan(1)) x = random.Normal();
  const Chain chain = RunTo(target, options, 100);
  EXPECT_GT(hits, 5);
  EXPECT_EQ(chain.errors.count, hits);
}

TEST(ModelErrors, SlicesStopsAndRecordingChangeNone) {
  int64_t hits = 0, evaluations = 0;
  Target flawed = Flawed(NAN, 0, hits);
  std::stop_source stop;
  const Target stopping(2, [&](std::span<const double> position, std::span<double> gradient) {
    if (++evaluations % 101 == 0) stop.request_stop();
    return flawed.Evaluate(position, gradient);
  });
  Random cuts(1, 0, Purpose::kSampling);
  for (const Algorithm algorithm : kAlgorithms) {
    Options options = Counting(flawed, algorithm);
    const ModelErrors undisturbed = RunTo(flawed, options, 600).errors;
    ASSERT_GT(undisturbed.count, 0);
    options.recorded_trajectories = algorithm == Algorithm::kMetropolis ? 0 : 20;
    Chain chain;
    while (RowCount(chain, options) < 600) {
      stop = {};
      const Slice slice{600, [&] { return cuts.Uniform() < 0.1; }, {stop.get_token()}};
      Ok(Advance(stopping, options, slice, chain));
      chain = Ok(Decode(Encode(chain)));
    }
    EXPECT_EQ(chain.errors, undisturbed);
  }
}

TEST(ModelErrors, ACheckpointWithDamagedErrorsIsRefused) {
  Chain chain;
  chain.errors.count = 2;
  chain.errors.messages.Add("one");
  chain.errors.messages.Add("two");
  chain.errors.draw_messages.Add("three");
  const std::string bytes = Encode(chain);
  EXPECT_EQ(Ok(Decode(bytes)), chain);
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_TRUE(absl::IsDataLoss(Decode(bytes.substr(0, size)).status()));
  for (const char* damage : {"one", "t\xffo", "t\no"})
    EXPECT_TRUE(absl::IsDataLoss(Decode(absl::StrReplaceAll(bytes, {{"two", damage}})).status()));
  chain.errors.count = -1;
  EXPECT_TRUE(absl::IsDataLoss(Decode(Encode(chain)).status()));
}

// Written by hmcd 0.1, which counted no errors.
TEST(ModelErrors, AnOldCheckpointGoesOnAndCountsFromThere) {
  const std::string bytes = absl::HexStringToBytes(
      "01000000000000002c010000000000000200000000000000fe2ff7330bafe83f7a67784f8ae4d5bf27d10e09bc89"
      "e03f0200000000000000000000000000f03f000000000000f03f0000000000000000000000000000000000000000"
      "000000003d6b140cf0f60040a63e5d1dd13106c01cfb670cfb719bbfb05734ac521fe5bf3c000000000000000000"
      "00000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000"
      "00000000000000000000000000000000000000000000000064000000000000002200000000000000000000000000"
      "0000d5010000000000002b3c8a6180ab554000000000000000000000000000000000");
  const Chain old = Ok(Decode(bytes));
  EXPECT_EQ(old.iterations, 300);
  EXPECT_EQ(old.tally.iterations, 100);
  EXPECT_THAT(old.position, SizeIs(2));
  EXPECT_THAT(old.errors.messages.list(), IsEmpty());
  EXPECT_EQ(Encode(old), bytes);

  int64_t hits = 0;
  const Target target = Flawed(NAN, 0, hits);
  const Chain chain = RunTo(target, Counting(target, Algorithm::kNuts), 600, old);
  EXPECT_GT(hits, 0);
  EXPECT_EQ(chain.errors.count, hits);
  EXPECT_EQ(chain.tally.divergences, old.tally.divergences + hits);
}

}  // namespace
}  // namespace hmcd::sampler
