#ifndef HMCD_TESTS_SERVER_SAMPLER_TARGETS_H_
#define HMCD_TESTS_SERVER_SAMPLER_TARGETS_H_

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <numeric>
#include <utility>

#include "models/model.h"
#include "server/sampler/advance.h"
#include "tests/support/status.h"

// Densities whose moments are known, and a way to sample them.
namespace hmcd::sampler {

using LogDensity = std::function<double(std::span<const double>, std::span<double>)>;

// A model whose parameters are its coordinates, and of which the sampler knows nothing.
class Target final : public Model, public Density {
 public:
  Target(size_t dimension, LogDensity density)
      : dimension_(dimension), density_(std::move(density)) {}

  size_t dimension() const override { return dimension_; }
  size_t parameter_count() const override { return dimension_; }
  std::unique_ptr<Density> NewDensity() const override { return std::make_unique<Target>(*this); }
  void DrawStart(Random& random, double spread, std::span<double> position) const override {
    for (double& x : position) x = spread * random.Uniform(-2, 2);
  }
  absl::Status Unconstrain(std::span<const double> parameters,
                           std::span<double> position) const override {
    std::ranges::copy(parameters, position.begin());
    return absl::OkStatus();
  }
  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    return density_(position, gradient);
  }
  void Constrain(std::span<const double> position, std::span<double> parameters) override {
    std::ranges::copy(position, parameters.begin());
  }
  size_t batch_size() const override { return batch_size_; }
  void EvaluateBatch(std::span<const double> positions, std::span<double> log_densities) override {
    Vector unused(dimension_);
    for (size_t i = 0; i < batch_size_; ++i)
      log_densities[i] = density_(positions.subspan(i * dimension_, dimension_), unused);
  }

  Target InBatches() const {
    Target batched = *this;
    batched.batch_size_ = 5;
    return batched;
  }

 private:
  size_t batch_size_ = 0;
  size_t dimension_;
  LogDensity density_;
};

// A normal of mean zero, with the same correlation between all pairs.
inline Target Normal(const Vector& sds, double correlation = 0) {
  return {sds.size(), [=](std::span<const double> x, std::span<double> gradient) {
            double total = 0;
            for (size_t i = 0; i < x.size(); ++i) total += x[i] / sds[i];
            const double shared =
                correlation * total / (1 + static_cast<double>(x.size() - 1) * correlation);
            for (size_t i = 0; i < x.size(); ++i)
              gradient[i] = (shared - x[i] / sds[i]) / (1 - correlation) / sds[i];
            return Dot(x, gradient) / 2;
          }};
}

// x is standard normal, and y given x is normal around x²/2.
inline Target Banana() {
  return {2, [](std::span<const double> p, std::span<double> gradient) {
            const double residual = p[1] - p[0] * p[0] / 2;
            gradient[0] = (residual - 1) * p[0];
            gradient[1] = -residual;
            return -(p[0] * p[0] + residual * residual) / 2;
          }};
}

// The logarithm of a gamma variable.
inline Target LogGamma(double shape) {
  return {1, [shape](std::span<const double> x, std::span<double> gradient) {
            gradient[0] = shape - std::exp(x[0]);
            return shape * x[0] - std::exp(x[0]);
          }};
}

inline Options OptionsFor(const Model& model, Algorithm algorithm = Algorithm::kNuts) {
  Options options;
  options.algorithm = algorithm;
  options.seed = 1;
  options.kept.resize(model.dimension());
  std::iota(options.kept.begin(), options.kept.end(), 0);
  if (algorithm == Algorithm::kMetropolis) options.target_accept = 0.3;
  return options;
}

inline Options HandTuned(const Model& model, Algorithm algorithm, Vector scales) {
  Options options = OptionsFor(model, algorithm);
  options.tune_step_size = false;
  options.metric = MetricKind::kFixed;
  options.scales = std::move(scales);
  return options;
}

// Four chains' draws after warm-up.
struct Sample {
  static constexpr size_t kChains = 4;

  Sample(const Model& model, const Options& options, int64_t draws)
      : chains(kChains), columns(kStatisticCount + model.dimension()) {
    for (uint32_t i = 0; i < kChains; ++i) {
      chains[i].index = i;
      const Block block =
          test::Ok(Advance(model, options, {WarmupRows(options) + draws, nullptr}, chains[i]));
      auto end = block.values.begin();
      for (Vector& column : columns) {
        end += block.rows;
        column.insert(column.end(), end - draws, end);
      }
    }
  }

  const Vector& parameter(size_t i) const { return columns[kStatisticCount + i]; }
  double Mean(Statistic statistic) const {
    const Vector& values = columns[statistic];
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  }

  std::vector<Chain> chains;
  std::vector<Vector> columns;
};

}  // namespace hmcd::sampler

#endif  // HMCD_TESTS_SERVER_SAMPLER_TARGETS_H_
