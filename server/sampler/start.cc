#include "server/sampler/start.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "base/mentions.h"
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
    std::vector<size_t> given;
    for (const auto& [index, value] : options.start_parameters)
      parameters[given.emplace_back(index)] = value;
    model.CompleteStart(position, given, parameters);
    HMCD_RETURN_IF_ERROR(model.Unconstrain(parameters, position));
  }
  for (const size_t i : options.positive) position[i] = std::abs(position[i]);
  return absl::OkStatus();
}

std::string Culprit(const Vector& position, Density& density) {
  Vector gradient(position.size());
  const bool has_density = std::isfinite(density.Evaluate(position, gradient));
  const auto entry = std::ranges::find_if_not(gradient, [](double x) { return std::isfinite(x); });
  if (!has_density || entry == gradient.end()) return "the density";
  return absl::StrCat("entry ", entry - gradient.begin() + 1, " of the gradient");
}

absl::Status NotFiniteAt(const Vector& position, Density& density) {
  const auto shown = std::span(position).first(std::min(position.size(), kCoordinatesShown));
  const std::string fault = density.LastFault();
  return Invalid(Culprit(position, density), " is not finite at (", absl::StrJoin(shown, ", "),
                 shown.size() < position.size() ? ", …" : "",
                 Marked(") in sampling coordinates; give another start with {--init}"),
                 fault.empty() ? "" : ". The model says: ", fault);
}

}  // namespace

absl::StatusOr<Point> FindStart(const Model& model, Density& density, const Options& options,
                                uint32_t chain) {
  Point point(model.dimension());
  if (!options.start_position.empty()) {
    const size_t first = chain * model.dimension() % options.start_position.size();
    std::copy_n(&options.start_position[first], model.dimension(), point.position.begin());
    point.Evaluate(density);
    if (point.log_density > -INFINITY) return point;
    return NotFiniteAt(point.position, density);
  }

  Random random(options.seed, chain, Purpose::kStart);
  absl::Status fault;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    model.DrawStart(random, std::pow(kShrinkage, attempt), point.position);
    fault = ApplyOptions(model, density, options, point.position);
    if (!fault.ok()) continue;
    point.Evaluate(density);
    if (point.log_density > -INFINITY) return point;
    fault = NotFiniteAt(point.position, density);
  }
  return fault;
}

absl::StatusOr<Point> FindProbe(const Model& model, Density& density, const Options& options) {
  HMCD_ASSIGN_OR_RETURN(const Point start, FindStart(model, density, options, 0));
  Point probe = start;
  Random random(options.seed, 0, Purpose::kProbe);
  for (const double reach : {0.5, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6}) {
    for (size_t i = 0; i < probe.position.size(); ++i)
      probe.position[i] = start.position[i] + random.Uniform(-reach, reach);
    for (const size_t i : options.positive) probe.position[i] = std::abs(probe.position[i]);
    probe.Evaluate(density);
    if (probe.log_density > -INFINITY) return probe;
  }
  return start;
}

}  // namespace hmcd::sampler
