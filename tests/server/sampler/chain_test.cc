#include "server/sampler/chain.h"

#include "gmock/gmock.h"
#include "tests/server/sampler/targets.h"

namespace hmcd::sampler {
namespace {

using test::Ok;
using test::Refusal;
using testing::HasSubstr;

// Row after row. Metropolis has no energy, and NaN equals nothing, so it becomes 0.
void AppendRows(const Block& block, Vector& rows) {
  for (int64_t row = 0; row < block.rows; ++row) {
    for (size_t cell = row; cell < block.values.size(); cell += block.rows) {
      rows.push_back(std::isnan(block.values[cell]) ? 0 : block.values[cell]);
    }
  }
}

Vector Rows(const Model& model, const Options& options, int64_t count, uint32_t index = 0) {
  Chain chain;
  chain.index = index;
  Vector rows;
  AppendRows(Ok(Advance(model, options, {count, nullptr}, chain)), rows);
  return rows;
}

TEST(Chain, SlicesAndCheckpointsChangeNoBit) {
  const Target target = Banana();
  Random cuts(1, 0, Purpose::kSampling);
  for (const Algorithm algorithm : {Algorithm::kNuts, Algorithm::kHmc, Algorithm::kMetropolis}) {
    for (const MetricKind metric :
         {MetricKind::kDiagonal, MetricKind::kDense, MetricKind::kLowRank}) {
      Options options = OptionsFor(target, algorithm);
      options.metric = metric;
      options.warmup = 200;
      options.thin = 3;
      options.jitter = true;
      Chain chain;
      Vector rows;
      while (RowCount(chain, options) < 150) {
        AppendRows(Ok(Advance(target, options, {150, [&] { return cuts.Uniform() < 0.2; }}, chain)),
                   rows);
        const Chain restored = Ok(Decode(Encode(chain)));
        ASSERT_EQ(restored, chain);
        chain = restored;
      }
      EXPECT_EQ(rows, Rows(target, options, 150));
    }
  }
}

// The turns take steps, or none, or come and go between the two.
TEST(Chain, SlicesChangeNoBitOfQuarterTurns) {
  Random cuts(1, 0, Purpose::kSampling);
  for (const Target& target : {Banana(), Banana().InBatches(), LogGamma(2).InBatches(),
                               Normal({1.15, 0.9}).InBatches(), Normal({1, 1}).InBatches()}) {
    Options options = OptionsFor(target, Algorithm::kQuarterTurn);
    options.warmup = 200;
    const Vector undisturbed = Rows(target, options, 900);
    options.recorded_trajectories = 20;
    Chain chain;
    Vector rows;
    while (RowCount(chain, options) < 900) {
      AppendRows(Ok(Advance(target, options, {900, [&] { return cuts.Uniform() < 0.2; }}, chain)),
                 rows);
      chain = Ok(Decode(Encode(chain)));
    }
    EXPECT_EQ(rows, undisturbed);
  }
}

TEST(Chain, AnIterationThatIsStoppedLeavesNoTrace) {
  Target banana = Banana();
  std::stop_source stop;
  int evaluations = 0;
  const Target target(2, [&](std::span<const double> position, std::span<double> gradient) {
    if (++evaluations % 101 == 0) stop.request_stop();
    return banana.Evaluate(position, gradient);
  });
  for (const Algorithm algorithm : {Algorithm::kQuarterTurn, Algorithm::kNuts, Algorithm::kHmc}) {
    const Options options = OptionsFor(target, algorithm);
    Chain chain;
    Vector rows;
    int slices = 0;
    for (; RowCount(chain, options) < 300; ++slices) {
      stop = {};
      AppendRows(Ok(Advance(target, options, {300, nullptr, {stop.get_token()}}, chain)), rows);
    }
    EXPECT_GT(slices, 10);
    EXPECT_EQ(rows, Rows(banana, options, 300));
  }
}

TEST(Chain, SeedAndIndexDecideTheDraws) {
  const Target target = Banana();
  Options options = OptionsFor(target);
  const Vector rows = Rows(target, options, 20);
  EXPECT_NE(rows, Rows(target, options, 20, 1));
  options.seed = 0;
  EXPECT_NE(rows, Rows(target, options, 20));
}

TEST(Chain, ThinningKeepsEveryNthDraw) {
  const Target target = Banana();
  Options options = OptionsFor(target);
  const Vector all = Sample(target, options, 30).parameter(0);
  options.thin = 3;
  const Vector thinned = Sample(target, options, 10).parameter(0);
  for (size_t i = 0; i < thinned.size(); ++i) EXPECT_EQ(thinned[i], all[3 * i + 2]);
}

TEST(Chain, ACutOrPaddedCheckpointIsRefused) {
  const Target target = Banana();
  const std::string bytes = Encode(Sample(target, OptionsFor(target), 1).chains[0]);
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_TRUE(absl::IsDataLoss(Decode(bytes.substr(0, size)).status()));
  EXPECT_TRUE(absl::IsDataLoss(Decode(bytes + "x").status()));
}

TEST(Chain, StartsWhereItIsTold) {
  const Target target = Banana();
  Options options = HandTuned(target, Algorithm::kMetropolis, {1e-9, 1e-9});
  options.start_parameters = {{1, 7}};
  const Sample sample(target, options, 1);
  EXPECT_THAT(sample.parameter(1), testing::Each(testing::DoubleNear(7, 1e-6)));
  EXPECT_GT(std::abs(sample.parameter(0)[0] - sample.parameter(0)[1]), 1e-3);
}

TEST(Chain, AnImpossibleStartIsNamed) {
  const Target target = LogGamma(1);
  Options options = OptionsFor(target);
  options.start_position = {800};
  Chain chain;
  EXPECT_THAT(Refusal(Advance(target, options, {1, nullptr}, chain)), HasSubstr("(800)"));
}

TEST(Chain, RecordsTheFirstTrajectoriesAndLaterDivergences) {
  const Target target = LogGamma(0.5);
  Options options = HandTuned(target, Algorithm::kNuts, {2});
  options.warmup = 0;
  const Vector unrecorded = Rows(target, options, 2000);
  options.recorded_trajectories = 3;
  EXPECT_EQ(Rows(target, options, 2000), unrecorded);

  Chain chain;
  const Block block = Ok(Advance(target, options, {2000, nullptr}, chain));
  ASSERT_GT(chain.tally.divergences, 6);
  ASSERT_EQ(block.trajectories.size(), 6);
  constexpr size_t kPosition = Trajectory::kValueCount;
  for (const Trajectory& trajectory : block.trajectories) {
    const auto cell = [&](size_t column) {
      return block.values[column * block.rows + trajectory.iteration];
    };
    const size_t size = Trajectory::PointSize(1, 1);
    EXPECT_EQ(trajectory.points.size(), size * (cell(kLeapfrogSteps) + 1));
    EXPECT_TRUE(trajectory.iteration < 3 || cell(kDivergent) == 1);
    double chosen = 0, divergent = 0;
    for (std::span<const double> point = trajectory.points; !point.empty();
         point = point.subspan(size)) {
      divergent += point[Trajectory::kIsDivergent];
      if (point[Trajectory::kIsChosen] == 0) continue;
      ++chosen;
      EXPECT_EQ(point[kPosition], cell(kStatisticCount));
      EXPECT_EQ(point[Trajectory::kPointEnergy], cell(kEnergy));
      EXPECT_DOUBLE_EQ(cell(kEnergy),
                       point[kPosition + 1] * point[kPosition + 1] / 2 - cell(kLogDensity));
    }
    EXPECT_EQ(chosen, 1);
    EXPECT_EQ(divergent, cell(kDivergent));
  }
}

}  // namespace
}  // namespace hmcd::sampler
