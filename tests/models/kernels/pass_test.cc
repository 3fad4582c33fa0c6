#include "models/kernels/pass.h"

#include <cmath>
#include <tuple>

#include "gtest/gtest.h"
#include "models/random.h"
#include "tests/models/kernels/on_target.h"

namespace hmcd::kernels {
namespace {

constexpr Loss kLosses[] = {Loss::kSquares, Loss::kBernoulli,        Loss::kBinomial,
                            Loss::kPoisson, Loss::kNegativeBinomial, Loss::kStudent};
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

struct Term {
  long double value, slope, extra;
};

// The formulas of pass.h as they stand. Long doubles hold e⁸⁰⁰.
Term PlainTerm(Loss loss, long double y, long double n, long double eta, long double a) {
  const auto binomial = [y](long double trials, long double t) {
    const long double success = -std::log1p(std::exp(-t));
    const long double failure = -std::log1p(std::exp(t));
    return Term{y * success + (trials - y) * failure,
                y * std::exp(failure) - (trials - y) * std::exp(success), -failure};
  };
  const long double q = (y - eta) * (y - eta) / a;
  switch (loss) {
    case Loss::kSquares:
      return {-(y - eta) * (y - eta) / 2, y - eta, 0};
    case Loss::kBernoulli:
      return binomial(1, eta);
    case Loss::kBinomial:
      return binomial(n, eta);
    case Loss::kPoisson:
      return {y * eta - std::exp(eta), y - std::exp(eta), 0};
    case Loss::kNegativeBinomial:
      return binomial(y + a, eta - std::log(a));
    case Loss::kStudent:
      return {-std::log1p(q) / 2, (y - eta) / a / (1 + q), q / (1 + q)};
  }
  return {};
}

// Values on a binary grid, so that η is exact and only the kernel's own errors are judged.
double OnGrid(double value) { return std::round(value * 256) / 256; }

struct Problem {
  Rows rows;
  std::vector<double> coefficients;
  std::vector<double> eta;
};

// With `reach`, offsets spread η evenly over [−reach, reach], or up to `highest`.
Problem MakeProblem(Loss loss, size_t count, size_t columns, bool groups, double reach) {
  const double highest = loss == Loss::kPoisson ? std::min(reach, 690.0) : reach;
  Random random(1, count, Purpose::kSampling, columns);
  Problem problem{
      Rows(count, columns), std::vector<double>(columns + (groups ? 3 * kLevels : 0)), {}};
  Rows& rows = problem.rows;
  for (double& coefficient : problem.coefficients) coefficient = OnGrid(random.Normal() / 2);
  if (loss == Loss::kBinomial) rows.trials.resize(PaddedRows(count));
  rows.indexed.resize(groups ? 3 : 0);
  for (size_t i = 0; i < count; ++i) {
    double eta = 0;
    for (size_t j = 0; j < columns; ++j) {
      rows.x(i, j) = OnGrid(random.Normal());
      eta += rows.x(i, j) * problem.coefficients[j];
    }
    if (groups) {
      // One grouping comes in runs, one shuffled, and one level after level.
      rows.indexed[0].index.push_back(static_cast<int32_t>(columns + i / 19 % kLevels));
      rows.indexed[1].index.push_back(static_cast<int32_t>(columns + kLevels + random() % kLevels));
      rows.indexed[1].value.push_back(OnGrid(random.Normal()));
      rows.indexed[2].index.push_back(static_cast<int32_t>(columns + 2 * kLevels + i % kLevels));
      if (count % 2 == 1) {
        for (const size_t g : {0, 2}) rows.indexed[g].value.push_back(OnGrid(random.Uniform()));
      }
      for (const IndexedColumn& column : rows.indexed) {
        eta += problem.coefficients[column.index[i]] * column.ValueAt(i);
      }
    }
    if (reach > 0) {
      const double target = i == 0 ? highest : i == 1 ? -reach : random.Uniform(-reach, highest);
      rows.offset.push_back(OnGrid(target) - eta);
      eta = OnGrid(target);
    }
    problem.eta.push_back(eta);
    const double trials = loss == Loss::kBernoulli ? 1 : static_cast<double>(random() % 30);
    if (loss == Loss::kBinomial) rows.trials[i] = trials;
    rows.response[i] = random.Binomial(trials, 0.4);
  }
  return problem;
}

void ExpectAgreement(Loss loss, const Problem& problem, double parameter) {
  const Rows& rows = problem.rows;
  Sum terms, extra, slopes;
  std::vector<Sum> expected(problem.coefficients.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    const double trials = rows.trials.empty() ? 0 : rows.trials[i];
    const Term term = PlainTerm(loss, rows.response[i], trials, problem.eta[i], parameter);
    terms.Add(term.value);
    extra.Add(term.extra);
    slopes.Add(term.slope);
    for (size_t j = 0; j < rows.x.columns(); ++j) expected[j].Add(term.slope * rows.x(i, j));
    for (const IndexedColumn& column : rows.indexed) {
      expected[column.index[i]].Add(term.slope * column.ValueAt(i));
    }
  }

  Pass pass(rows, loss, expected.size());
  std::vector<double> gradient(expected.size(), NAN);
  const Sums sums = pass.Run(problem.coefficients, parameter, gradient);
  EXPECT_NEAR(sums.terms, terms.value, terms.Tolerance());
  for (size_t j = 0; j < expected.size(); ++j) {
    EXPECT_NEAR(gradient[j], expected[j].value, expected[j].Tolerance()) << "coefficient " << j;
  }
  if (loss == Loss::kNegativeBinomial || loss == Loss::kStudent) {
    EXPECT_NEAR(sums.extra, extra.value, extra.Tolerance());
  }
  if (loss == Loss::kNegativeBinomial) {
    EXPECT_NEAR(sums.slopes, slopes.value, slopes.Tolerance());
  }
  std::vector<double> eta(rows.size());
  pass.LinearPredictor(problem.coefficients, eta);
  EXPECT_EQ(eta, problem.eta);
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
  for (const Loss loss : kLosses) {
    for (const size_t count : {0, 1, 2, 3, 7, 9, 31, 32, 33, 189, 255, 257, 1501}) {
      for (const size_t columns : {0, 1, 6, 11, 70}) {
        for (const double reach : {0, 40, 800}) {
          SCOPED_TRACE(testing::Message() << "loss " << static_cast<int>(loss) << ", " << count
                                          << " × " << columns << ", |η| to " << reach);
          ExpectAgreement(loss, MakeProblem(loss, count, columns, false, reach), 2.5);
          ExpectAgreement(loss, MakeProblem(loss, count, columns, true, reach), 0.01);
        }
      }
    }
  }
}

TEST_P(EveryTarget, SegmentsAgreeAndAnExecutorChangesNoBit) {
  const Problem problem = MakeProblem(Loss::kNegativeBinomial, 40'001, 12, true, 5);
  ExpectAgreement(Loss::kNegativeBinomial, problem, 2.5);
  Pass pass(problem.rows, Loss::kNegativeBinomial, problem.coefficients.size());
  std::vector<double> alone(problem.coefficients.size()), helped(alone.size());
  const double terms = pass.Run(problem.coefficients, 2.5, alone).terms;
  BackwardExecutor executor;
  pass.SetExecutor(&executor);
  EXPECT_EQ(pass.Run(problem.coefficients, 2.5, helped).terms, terms);
  EXPECT_EQ(helped, alone);
  EXPECT_GT(executor.items, 2);
}

TEST_P(EveryTarget, ABatchGivesTheBitsOfItsPoints) {
  Random random(1, 0, Purpose::kStart);
  for (const Loss loss : kLosses) {
    for (const auto& [count, columns] : {std::pair{0, 3}, {33, 0}, {1501, 70}, {30'001, 5}}) {
      const Problem problem = MakeProblem(loss, count, columns, columns != 70, 3);
      const size_t size = problem.coefficients.size();
      std::vector<double> points(kBatchSize * size), parameters(kBatchSize), gradient(size);
      for (double& value : points) value = random.Normal() / 4;
      for (double& value : parameters) value = random.Uniform(1, 3);
      Pass pass(problem.rows, loss, size);
      Sums batch[kBatchSize];
      pass.RunBatch(points, parameters, batch);
      for (size_t i = 0; i < kBatchSize; ++i) {
        const Sums one =
            pass.Run(std::span(points).subspan(i * size, size), parameters[i], gradient);
        ASSERT_EQ(std::tie(batch[i].terms, batch[i].extra, batch[i].slopes),
                  std::tie(one.terms, one.extra, one.slopes));
      }
    }
  }
}

TEST_P(EveryTarget, HoldsAtExtremeShapesAndWidths) {
  for (const Loss loss : {Loss::kNegativeBinomial, Loss::kStudent}) {
    for (const double parameter : {1e-6, 1e6, 1e15, 1e60}) {
      ExpectAgreement(loss, MakeProblem(loss, 101, 3, true, 5), parameter);
    }
  }
}

TEST_P(EveryTarget, KeepsManyTermsTooSmallToAddToOne) {
  Problem problem{Rows(100'003, 0), {}, std::vector<double>(100'003, -37)};
  problem.rows.offset = problem.eta;
  ExpectAgreement(Loss::kBernoulli, problem, 1);
}

TEST_P(EveryTarget, PoissonIsRightUpToOverflow) {
  for (const double eta : {700.0, 706.5, 709.0, 709.75}) {
    Problem problem{Rows(1, 1), {eta}, {eta}};
    problem.rows.x(0, 0) = 1;
    ExpectAgreement(Loss::kPoisson, problem, 1);
  }
}

TEST_P(EveryTarget, OverflowGivesNoFiniteDensity) {
  const auto density = [](Loss loss, double eta) {
    Problem problem = MakeProblem(loss, 13, 2, false, 1);
    problem.rows.offset[5] = eta;
    std::vector<double> gradient(2);
    return Pass(problem.rows, loss, 2).Run(problem.coefficients, 1, gradient).terms;
  };
  for (const double eta : {720.0, 800.0, 1e9}) EXPECT_EQ(density(Loss::kPoisson, eta), -INFINITY);
  EXPECT_FALSE(std::isfinite(density(Loss::kStudent, 1e200)));
  for (const Loss loss : kLosses) {
    for (const double eta : {INFINITY, -INFINITY, NAN}) {
      EXPECT_FALSE(std::isfinite(density(loss, eta))) << static_cast<int>(loss) << " at " << eta;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Pass, EveryTarget, Targets(), TargetName);

}  // namespace
}  // namespace hmcd::kernels
