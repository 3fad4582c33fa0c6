#include "models/kernels/pass.h"

#include <cmath>

#include "gtest/gtest.h"
#include "models/random.h"
#include "tests/models/kernels/on_target.h"

namespace hmcd::kernels {
namespace {

constexpr size_t kLevels = 21;

// A sum in extended precision, with the tolerance that its terms allow.
struct Sum {
  void Add(long double term) {
    value += term;
    sizes += std::abs(term);
  }
  double Tolerance() const { return 1e-12 * (1 + static_cast<double>(sizes)); }

  long double value = 0;
  long double sizes = 0;
};

// Each predictor adds −a·(y − η)² / 2, where a is the first constant. The extras sum the slopes.
class Squares final : public Loss {
 public:
  Squares() { parameters = 3; }

  void Add(const Block& block, Values constants, Tally& tally) const override {
    for (size_t k = 0; k < parameters; ++k) {
      for (size_t i = 0; block.eta[k] != nullptr && i < block.rows; ++i) {
        const double residual = block.response[i] - block.eta[k][i];
        tally.terms[0] -= constants[0] * residual * residual / 2;
        tally.extras[k / 2][0] += block.eta[k][i] = constants[0] * residual;
        tally.slopes[k] += block.eta[k][i];
      }
    }
  }
};

// Values on a binary grid, so that η is exact and only the kernel's own errors are judged.
double OnGrid(double value) { return std::round(value * 256) / 256; }

struct Problem {
  Rows rows;
  std::vector<double> coefficients;
  std::vector<std::vector<double>> etas = {};  // By predictor.
};

// Each predictor has so many columns. A second is for the third parameter.
Problem MakeProblem(size_t count, size_t columns, bool groups, bool offset, size_t predictors = 1) {
  Random random(1, count, Purpose::kSampling, columns);
  const size_t dense = predictors * columns;
  Problem problem{Rows(count, columns), std::vector<double>(dense + (groups ? 3 * kLevels : 0))};
  Rows& rows = problem.rows;
  if (predictors > 1) rows.predictors.push_back({{count, columns}, 2, columns});
  for (double& coefficient : problem.coefficients) coefficient = OnGrid(random.Normal() / 2);
  for (size_t i = 0; i < count; ++i) rows.response[i] = OnGrid(random.Normal());
  for (auto& [x, parameter, first, offsets, indexed] : rows.predictors) {
    indexed.resize(groups ? 3 : 0);
    std::vector<double>& etas = problem.etas.emplace_back(count);
    for (size_t i = 0; i < count; ++i) {
      if (offset) etas[i] = offsets.emplace_back(OnGrid(random.Uniform(-40, 40)));
      for (size_t j = 0; j < columns; ++j)
        etas[i] += (x(i, j) = OnGrid(random.Normal())) * problem.coefficients[first + j];
      if (!groups) continue;
      // One grouping comes in runs, one shuffled, and one level after level.
      indexed[0].index.push_back(static_cast<int32_t>(dense + i / 19 % kLevels));
      indexed[1].index.push_back(static_cast<int32_t>(dense + kLevels + random() % kLevels));
      indexed[1].value.push_back(OnGrid(random.Normal()));
      indexed[2].index.push_back(static_cast<int32_t>(dense + 2 * kLevels + i % kLevels));
      if (count % 2 == 1) {
        for (const size_t g : {0, 2}) indexed[g].value.push_back(OnGrid(random.Uniform()));
      }
      for (const IndexedColumn& column : indexed)
        etas[i] += problem.coefficients[column.index[i]] * column.ValueAt(i);
    }
  }
  return problem;
}

void ExpectAgreement(const Problem& problem) {
  const Rows& rows = problem.rows;
  const Squares loss;
  Pass pass(rows, loss, problem.coefficients.size());
  std::vector<double> gradient(problem.coefficients.size(), NAN), summed(3, NAN);
  const Sums sums = pass.Run(problem.coefficients, {2.5}, gradient, summed);

  Sum terms;
  std::vector<Sum> expected(gradient.size());
  for (size_t k = 0; k < rows.predictors.size(); ++k) {
    const Predictor& predictor = rows.predictors[k];
    Sum slopes;
    for (size_t i = 0; i < rows.size(); ++i) {
      const long double residual = rows.response[i] - problem.etas[k][i], slope = 2.5 * residual;
      terms.Add(-slope * residual / 2);
      slopes.Add(slope);
      for (size_t j = 0; j < predictor.x.columns(); ++j)
        expected[predictor.first_coefficient + j].Add(slope * predictor.x(i, j));
      for (const IndexedColumn& column : predictor.indexed)
        expected[column.index[i]].Add(slope * column.ValueAt(i));
    }
    EXPECT_NEAR(sums.extras[k], slopes.value, slopes.Tolerance());
    EXPECT_NEAR(summed[predictor.parameter], slopes.value, slopes.Tolerance());
    std::vector<double> etas(rows.size());
    pass.ForEachBlock(problem.coefficients, [&](const Block& block) {
      std::copy_n(block.eta[predictor.parameter], block.rows, &etas[block.first]);
    });
    EXPECT_EQ(etas, problem.etas[k]);
  }
  EXPECT_NEAR(sums.terms, terms.value, terms.Tolerance());
  for (size_t j = 0; j < expected.size(); ++j) {
    EXPECT_NEAR(gradient[j], expected[j].value, expected[j].Tolerance()) << "coefficient " << j;
  }
}

// Takes the items last to first.
class BackwardExecutor final : public Executor {
 public:
  void Share(size_t count, absl::FunctionRef<void(size_t)> work) override {
    items += count;
    while (count > 0) work(--count);
  }

  size_t items = 0;
};

class EveryTarget : public OnTarget {};

TEST_P(EveryTarget, AgreesWithThePlainFormulas) {
  for (const size_t count : {0, 1, 2, 3, 7, 9, 31, 32, 33, 189, 255, 257, 1501}) {
    for (const size_t columns : {0, 1, 6, 11, 70}) {
      for (int kind = 0; kind < 8; ++kind) {
        SCOPED_TRACE(testing::Message() << count << " × " << columns << ", kind " << kind);
        ExpectAgreement(MakeProblem(count, columns, kind & 1, kind & 2, 1 + kind / 4));
      }
    }
  }
}

TEST_P(EveryTarget, SegmentsAgreeAndAnExecutorChangesNoBit) {
  const Problem problem = MakeProblem(40'001, 12, true, true, 2);
  ExpectAgreement(problem);
  const Squares loss;
  Pass pass(problem.rows, loss, problem.coefficients.size());
  std::vector<double> alone(problem.coefficients.size()), helped(alone.size()), slopes(3);
  const double terms = pass.Run(problem.coefficients, {0.3}, alone, slopes).terms;
  BackwardExecutor executor;
  pass.SetExecutor(&executor);
  EXPECT_EQ(pass.Run(problem.coefficients, {0.3}, helped, slopes).terms, terms);
  EXPECT_EQ(helped, alone);
  EXPECT_GT(executor.items, 2);
}

TEST_P(EveryTarget, ABatchGivesTheBitsOfItsPoints) {
  Random random(1, 0, Purpose::kStart);
  for (const auto& [count, columns] : {std::pair{0, 3}, {33, 0}, {1501, 70}, {30'001, 5}}) {
    const Problem problem = MakeProblem(count, columns, columns != 70, true);
    const size_t size = problem.coefficients.size();
    std::vector<double> points(kBatchSize * size), gradient(size), factors(kBatchSize), slopes(3);
    Values constants[kBatchSize] = {};
    for (double& value : points) value = random.Normal() / 4;
    for (size_t i = 0; i < kBatchSize; ++i)
      constants[i] = {&(factors[i] = random.Uniform(1, 3)), 1};
    const Squares loss;
    Pass pass(problem.rows, loss, size);
    Sums batch[kBatchSize];
    pass.RunBatch(points, constants, batch);
    for (size_t i = 0; i < kBatchSize; ++i) {
      const Sums one =
          pass.Run(std::span(points).subspan(i * size, size), constants[i], gradient, slopes);
      ASSERT_EQ(batch[i].terms, one.terms);
      ASSERT_EQ(batch[i].extras, one.extras);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Pass, EveryTarget, Targets(), TargetName);

}  // namespace
}  // namespace hmcd::kernels
