// Times the logistic density and gradient beside a plain Eigen version and a mere read of X, and
// prints the ratios.

#include <benchmark/benchmark.h>

#include <Eigen/Core>
#include <algorithm>
#include <cstdio>
#include <cstring>
#include <map>

#include "absl/strings/str_cat.h"
#include "models/families/base/kernel.h"
#include "models/families/list.h"
#include "models/kernels/pass.h"
#include "models/random.h"

namespace hmcd {
namespace {

struct Case {
  Eigen::Index rows;
  Eigen::Index columns;
  double goal;

  std::string name() const { return absl::StrCat(rows, " x ", columns); }
};
constexpr Case kCases[] = {{189, 11, 5}, {7'584, 6, 8}, {100'000, 51, 2.5}};

// One data set in both layouts, with each version's buffers allocated ahead.
class Logistic {
 public:
  Logistic(Eigen::Index rows, Eigen::Index columns)
      : x_(rows, columns), y_(rows), beta_(columns), rows_(rows, columns), gradient_(columns) {
    Random random(1, 0, Purpose::kSampling);
    for (double& coefficient : beta_) coefficient = random.Normal() / std::sqrt(columns);
    for (Eigen::Index i = 0; i < rows; ++i) {
      for (Eigen::Index j = 0; j < columns; ++j)
        rows_.mean().x(i, j) = x_(i, j) = j ? random.Normal() : 1;
      rows_.response[i] = y_[i] = random.Binomial(1, 1 / (1 + std::exp(-x_.row(i).dot(beta_))));
    }
  }

  double Fused() {
    const auto size = static_cast<size_t>(beta_.size());
    return pass_.Run({beta_.data(), size}, {}, {gradient_.data(), size}).terms;
  }

  // Safe from overflow, like the kernel, and with one exponential a row.
  double Plain() {
    eta_.matrix().noalias() = x_ * beta_;
    e_ = (-eta_.abs()).exp();
    residual_ = y_ - (eta_ > 0).select(1, e_) / (1 + e_);
    gradient_.noalias() = x_.transpose() * residual_.matrix();
    return (y_ * eta_ - eta_.max(0) - e_.log1p()).sum();
  }

  // As many bytes as X has, read by the C library's widest loop.
  double Read() { return std::memchr(blank_.data(), 1, blank_.size() * sizeof(double)) != nullptr; }

  bool VersionsAgree() {
    const double plain = Plain();
    const Eigen::VectorXd plain_gradient = gradient_;
    return std::abs(Fused() / plain - 1) < 1e-10 && gradient_.isApprox(plain_gradient, 1e-10);
  }

 private:
  Eigen::MatrixXd x_;
  Eigen::ArrayXd y_, eta_, e_, residual_;
  Eigen::VectorXd beta_;
  kernels::Rows rows_;
  std::unique_ptr<families::Kernel> kernel_ =
      families::Find("binomial")->new_tuned_kernel(rows_, 0);
  kernels::Pass pass_{rows_, *kernel_, rows_.columns()};
  Eigen::VectorXd gradient_;
  kernels::AlignedVector blank_ = kernels::AlignedVector(x_.size());
};

// Keeps each benchmark's median, in microseconds.
class Medians : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.aggregate_name == "median")
        times[run.run_name.function_name] = run.GetAdjustedRealTime();
    }
  }

  std::map<std::string, double> times;
};

void Register(const std::string& name, Logistic& problem, double (Logistic::*version)()) {
  benchmark::RegisterBenchmark(name.c_str(),
                               [&problem, version](benchmark::State& state) {
                                 for (auto _ : state)
                                   benchmark::DoNotOptimize((problem.*version)());
                               })
      ->Unit(benchmark::kMicrosecond)
      ->MinTime(0.1)
      ->Repetitions(9);
}

int Main() {
  std::printf("Logistic density and gradient on %s, median of 9\n\n",
              kernels::VectorTarget().c_str());
  std::printf("%14s %12s %12s %8s %6s %14s\n", "rows x columns", "Eigen, us", "kernel, us", "ratio",
              "goal", "kernel / read");
  for (const Case& shape : kCases) {
    Logistic problem(shape.rows, shape.columns);
    if (!problem.VersionsAgree()) {
      std::fprintf(stderr, "the two versions disagree at %s\n", shape.name().c_str());
      return 1;
    }
    Register("plain", problem, &Logistic::Plain);
    Register("fused", problem, &Logistic::Fused);
    Register("read", problem, &Logistic::Read);
    Medians medians;
    benchmark::RunSpecifiedBenchmarks(&medians);
    benchmark::ClearRegisteredBenchmarks();
    const double plain = medians.times["plain"];
    const double fused = medians.times["fused"];
    std::printf("%14s %12.3f %12.3f %7.1fx %5.1fx %13.2fx%s\n", shape.name().c_str(), plain, fused,
                plain / fused, shape.goal, fused / medians.times["read"],
                plain / fused < shape.goal ? "  missed" : "");
  }
  return 0;
}

}  // namespace
}  // namespace hmcd

int main(int /*argc*/, char** argv) {
  // The versions take turns, as the machine's speed may drift.
  char interleave[] = "--benchmark_enable_random_interleaving=true";
  char* words[] = {argv[0], interleave};
  int count = std::size(words);
  benchmark::Initialize(&count, words);
  return hmcd::Main();
}
