#include "server/sampler/start.h"

#include <cmath>

#include "absl/strings/str_join.h"
#include "base/status.h"

namespace hmcd::sampler {
namespace {

constexpr int kAttempts = 60;
constexpr double kShrinkage = 0.7;
constexpr size_t kCoordinatesShown = 20;

absl::Status ApplyOptions(const Model& model, Density& density, const Options& options,
                          Vector& position) {
  if (!options.start_parameters.empty()) {
    Vector parameters(model.parameter_count());
    density.Constrain(position, parameters);
    for (const auto& [index, value] : options.start_parameters) parameters[index] = value;
    HMCD_RETURN_IF_ERROR(model.Unconstrain(parameters, position));
  }
  for (const size_t i : options.positive) position[i] = std::abs(position[i]);
  return absl::OkStatus();
}

absl::Status NotFiniteAt(const Vector& position, uint32_t chain) {
  const auto shown = std::span(position).first(std::min(position.size(), kCoordinatesShown));
  return Invalid("chain ", chain + 1,
                 " cannot start: the density or its gradient is not finite at (",
                 absl::StrJoin(shown, ", "), shown.size() < position.size() ? ", …" : "",
                 ") in sampling coordinates; give another start with --init");
}

}  // namespace

absl::StatusOr<Point> FindStart(const Model& model, Density& density, const Options& options,
                                uint32_t chain) {
  Point point(model.dimension());
  if (!options.start_position.empty()) {
    point.position = options.start_position;
    point.Evaluate(density);
    if (point.log_density > -INFINITY) return point;
    return NotFiniteAt(point.position, chain);
  }

  Random random(options.seed, chain, Purpose::kStart);
  absl::Status fault;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    model.DrawStart(random, std::pow(kShrinkage, attempt), point.position);
    fault = ApplyOptions(model, density, options, point.position);
    if (!fault.ok()) continue;
    point.Evaluate(density);
    if (point.log_density > -INFINITY) return point;
    fault = NotFiniteAt(point.position, chain);
  }
  return fault;
}

}  // namespace hmcd::sampler
