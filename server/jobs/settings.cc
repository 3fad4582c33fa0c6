#include "server/jobs/settings.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"

namespace hmcd::jobs {
namespace {

using Numbers = google::protobuf::RepeatedField<double>;
using sampler::MetricKind;

absl::Status CheckPositive(absl::string_view option, const Numbers& values) {
  for (const double value : values) {
    if (!(value > 0 && std::isfinite(value)))
      return Invalid(option, " has ", value, "; it must be above 0, and finite");
  }
  return absl::OkStatus();
}

absl::Status CheckSampler(const v1::Sampling& sampling) {
  const v1::Nuts& nuts = sampling.nuts();
  if (nuts.has_target_accept() && !(nuts.target_accept() > 0 && nuts.target_accept() < 1)) {
    return Invalid("--target-accept is ", nuts.target_accept(), "; it must be above 0 and below 1");
  }
  HMCD_RETURN_IF_ERROR(
      CheckBetween("--max-depth", nuts.has_max_depth(), nuts.max_depth(), 1, kMostDepth));
  if (!v1::Metric_IsValid(nuts.metric()))
    return Invalid("this server knows no metric ", nuts.metric());
  const v1::Hmc& hmc = sampling.hmc();
  HMCD_RETURN_IF_ERROR(CheckBetween("--steps", hmc.has_steps(), hmc.steps(), 1, kMostSteps));
  HMCD_RETURN_IF_ERROR(CheckPositive("--step-size", hmc.step_size()));
  HMCD_RETURN_IF_ERROR(CheckPositive("--mass", hmc.mass()));

  return CheckPositive("--proposal-variance", sampling.metropolis().proposal_variance());
}

int64_t DefaultWarmup(const v1::Sampling& sampling, const Geometry& geometry) {
  if (sampling.has_metropolis() && !IsHandTuned(sampling)) return 4000;
  const v1::Metric metric = sampling.nuts().metric();
  if (metric == v1::METRIC_DENSE || metric == v1::METRIC_LOW_RANK) return 1000;
  return sampler::DefaultWarmup(geometry, sampling.has_automatic()
                                              ? sampler::Algorithm::kQuarterTurn
                                              : sampler::Algorithm::kNuts);
}

absl::Status WrongLength(absl::string_view option, int given, absl::string_view rule,
                         const Blueprint& blueprint) {
  return Invalid(option, " has ", Counted(given, "value"), "; give ", rule, " of the ",
                 blueprint.coordinates.size(), " coordinates: ", Listed(blueprint.coordinates, 20));
}

// Ones if there are no values.
absl::StatusOr<std::vector<double>> PerCoordinate(absl::string_view option, const Numbers& values,
                                                  const Blueprint& blueprint) {
  const size_t dimension = blueprint.coordinates.size();
  if (values.size() <= 1) return std::vector<double>(dimension, values.empty() ? 1 : values[0]);
  if (std::cmp_not_equal(values.size(), dimension))
    return WrongLength(option, values.size(), "one, or one for each", blueprint);
  return std::vector<double>(values.begin(), values.end());
}

absl::Status SetNuts(const v1::Nuts& nuts, const Blueprint& blueprint, sampler::Options& options) {
  options.target_accept = nuts.target_accept();
  options.max_depth = nuts.max_depth();
  if (nuts.metric() == v1::METRIC_LOW_RANK) options.metric = MetricKind::kLowRank;
  if (nuts.metric() == v1::METRIC_DENSE) options.metric = MetricKind::kDense;
  if (options.metric == MetricKind::kDense &&
      blueprint.coordinates.size() > kMostDenseCoordinates) {
    return Invalid("--metric dense is for up to ", kMostDenseCoordinates,
                   " coordinates, and the model has ", blueprint.coordinates.size(),
                   "; use low-rank");
  }
  return absl::OkStatus();
}

// Only a parameter that is itself a coordinate can be reflected.
absl::Status SetPositive(const Strings& patterns, const Blueprint& blueprint,
                         sampler::Options& options) {
  if (patterns.empty()) return absl::OkStatus();
  std::map<absl::string_view, size_t> coordinates;
  for (size_t i = 0; i < blueprint.coordinates.size(); ++i)
    coordinates.emplace(blueprint.coordinates[i], i);
  std::vector<std::string> candidates;
  for (const ParameterDescription& parameter : blueprint.parameters) {
    if (coordinates.contains(parameter.name)) {
      candidates.push_back(parameter.name);
    } else if (std::count(patterns.begin(), patterns.end(), parameter.name) > 0) {
      return Invalid("--positive ", Quoted(parameter.name), ": ",
                     parameter.lower >= 0 ? "it is positive already"
                     : blueprint.own      ? "the model transforms it"
                                          : "only a coefficient can be held positive");
    }
  }
  HMCD_ASSIGN_OR_RETURN(const std::vector<size_t> chosen,
                        Select(candidates, patterns, "--positive"));
  for (const size_t i : chosen) options.positive.push_back(coordinates[candidates[i]]);
  return absl::OkStatus();
}

absl::Status SetHmc(const v1::Hmc& hmc, const Blueprint& blueprint, sampler::Options& options) {
  options.algorithm = sampler::Algorithm::kHmc;
  options.target_accept = sampler::DefaultTargetAccept(blueprint.geometry);
  options.steps = hmc.steps();
  options.jitter = hmc.jitter();
  if (hmc.step_size_size() == 1) options.stated_step_size = hmc.step_size(0);
  if (!hmc.mass().empty()) options.metric = MetricKind::kFixed;
  HMCD_ASSIGN_OR_RETURN(options.masses, PerCoordinate("--mass", hmc.mass(), blueprint));
  HMCD_ASSIGN_OR_RETURN(options.scales, PerCoordinate("--step-size", hmc.step_size(), blueprint));
  for (size_t i = 0; i < options.scales.size(); ++i)
    options.scales[i] /= std::sqrt(options.masses[i]);
  return SetPositive(hmc.positive(), blueprint, options);
}

absl::Status SetMetropolis(const v1::Metropolis& metropolis, const Blueprint& blueprint,
                           sampler::Options& options) {
  options.algorithm = sampler::Algorithm::kMetropolis;
  // The best rate falls from 0.44 in one dimension to 0.234 in many (Roberts & Rosenthal 2001).
  options.target_accept = 0.234 + 0.206 / static_cast<double>(blueprint.coordinates.size());
  HMCD_ASSIGN_OR_RETURN(options.scales, PerCoordinate("--proposal-variance",
                                                      metropolis.proposal_variance(), blueprint));
  for (double& scale : options.scales) scale = std::sqrt(scale);
  if (metropolis.proposal_variance_size() == 1) options.stated_step_size = options.scales[0];
  return absl::OkStatus();
}

absl::Status SetSampler(const v1::Sampling& sampling, const Blueprint& blueprint,
                        sampler::Options& options) {
  if (!blueprint.has_gradient && !sampling.has_metropolis())
    return Invalid("the model has no gradient, so the sampler must be mh");
  if (sampling.has_metropolis() && sampling.record_trajectories() > 0)
    return Invalid("--record-trajectories needs nuts or hmc: Metropolis has no trajectories");
  if (sampling.has_nuts()) return SetNuts(sampling.nuts(), blueprint, options);
  if (sampling.has_hmc()) return SetHmc(sampling.hmc(), blueprint, options);
  if (sampling.has_metropolis()) return SetMetropolis(sampling.metropolis(), blueprint, options);
  options.algorithm = sampler::Algorithm::kQuarterTurn;
  options.long_turns = blueprint.geometry.heavy_tailed;
  return absl::OkStatus();
}

absl::Status SetStartPosition(const v1::Sampling& sampling, const Blueprint& blueprint,
                              sampler::Options& options) {
  const Numbers& given = sampling.init().coordinates();
  if (!sampling.init().parameters().empty())
    return Invalid("--init takes NAME=VALUE or a list of coordinates, not both");
  if (!blueprint.own && !NeedsPlainCoordinates(sampling)) {
    return Invalid(
        "--init with a bare list needs a hand-tuned sampler (--step-size or --proposal-variance); "
        "write --init NAME=VALUE");
  }
  const size_t dimension = blueprint.coordinates.size();
  if (std::cmp_not_equal(given.size(), dimension) &&
      std::cmp_not_equal(given.size(), dimension * sampling.chains()))
    return WrongLength("--init", given.size(), "one for each", blueprint);
  options.start_position.assign(given.begin(), given.end());
  for (size_t place = 0; place < options.start_position.size(); ++place) {
    const size_t i = place % dimension;
    const double value = options.start_position[place];
    const bool positive = std::ranges::count(options.positive, i) > 0;
    if (!std::isfinite(value) || (positive && value < 0)) {
      return Invalid("--init gives ", Quoted(blueprint.coordinates[i]), " the value ", value,
                     positive ? ", but --positive holds it above 0" : "; it must be finite");
    }
  }
  return absl::OkStatus();
}

absl::Status SetStartParameters(const v1::Init& init, const std::vector<std::string>& names,
                                const Blueprint& blueprint, sampler::Options& options) {
  // A message's map has no fixed order.
  for (const auto& [name, value] :
       std::map<std::string, double>(init.parameters().begin(), init.parameters().end())) {
    const auto index = static_cast<size_t>(std::ranges::find(names, name) - names.begin());
    if (index == names.size())
      return Invalid("--init: there is no parameter ", Quoted(name), "; ", Suggestion(name, names));
    const ParameterDescription& parameter = blueprint.parameters[index];
    if (parameter.derived)
      return Invalid("--init: ", Quoted(name), " follows from other parameters; give those");
    if (!std::isfinite(value))
      return Invalid("--init gives ", Quoted(name), " the value ", value, "; it must be finite");
    if (!(value > parameter.lower && value < parameter.upper)) {
      return Invalid("--init gives ", Quoted(name), " the value ", value, "; it must be above ",
                     parameter.lower,
                     std::isinf(parameter.upper) ? "" : " and below " + Shortest(parameter.upper));
    }
    const auto is_this = [&blueprint, &parameter](size_t i) {
      return blueprint.coordinates[i] == parameter.name;
    };
    if (value < 0 && std::ranges::any_of(options.positive, is_this)) {
      return Invalid("--init gives ", Quoted(name), " the value ", value,
                     ", but --positive holds it above 0");
    }
    options.start_parameters.emplace_back(index, value);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckBetween(absl::string_view option, bool given, int64_t value, int64_t low,
                          int64_t high) {
  if (!given || (value >= low && value <= high)) return absl::OkStatus();
  return Invalid(option, " is ", value, "; it must be between ", low, " and ", high);
}

bool IsHandTuned(const v1::Sampling& sampling) {
  return !sampling.hmc().step_size().empty() || !sampling.metropolis().proposal_variance().empty();
}

bool NeedsPlainCoordinates(const v1::Sampling& sampling) {
  return IsHandTuned(sampling) || !sampling.hmc().mass().empty() ||
         !sampling.hmc().positive().empty();
}

absl::Status CheckRanges(const v1::Sampling& s, int64_t most_chains) {
  if (s.chains() > most_chains)
    return Invalid("--chains is ", s.chains(), ", over the server's limit of ", most_chains);
  HMCD_RETURN_IF_ERROR(CheckBetween("--chains", s.has_chains(), s.chains(), 1, most_chains));
  HMCD_RETURN_IF_ERROR(CheckBetween("--draws", s.has_draws(), s.draws(), 1, kMostIterations));
  HMCD_RETURN_IF_ERROR(
      CheckBetween("--target-ess", s.has_target_ess(), s.target_ess(), 1, kMostIterations));
  HMCD_RETURN_IF_ERROR(CheckBetween("--warmup", s.has_warmup(), s.warmup(), 0, kMostIterations));
  HMCD_RETURN_IF_ERROR(CheckBetween("--thin", s.has_thin(), s.thin(), 1, kMostIterations));
  HMCD_RETURN_IF_ERROR(
      CheckBetween("--record-trajectories", true, s.record_trajectories(), 0, kMostTrajectories));
  return CheckSampler(s);
}

void FillCounts(v1::Sampling& sampling) {
  if (!sampling.has_chains()) sampling.set_chains(4);
  if (!sampling.has_draws()) sampling.set_draws(sampling.has_target_ess() ? 100'000 : 1000);
  if (!sampling.has_thin()) sampling.set_thin(1);
  // Small enough for R's integers and JavaScript's numbers.
  if (!sampling.has_seed()) sampling.set_seed(std::random_device()() >> 1);
}

void FillSampler(const Blueprint& blueprint, v1::Sampling& sampling) {
  if (sampling.sampler_case() == v1::Sampling::SAMPLER_NOT_SET) sampling.mutable_automatic();
  if (sampling.has_automatic() && !blueprint.has_gradient) sampling.mutable_metropolis();
  // Quarter turns need to know where the posterior is, and how wide.
  if (sampling.has_automatic() && !blueprint.geometry.standardized) sampling.mutable_nuts();
  if (!sampling.has_warmup()) sampling.set_warmup(DefaultWarmup(sampling, blueprint.geometry));
  if (sampling.has_hmc()) {
    if (!sampling.hmc().has_steps()) sampling.mutable_hmc()->set_steps(10);
  } else if (sampling.has_nuts()) {
    v1::Nuts& nuts = *sampling.mutable_nuts();
    if (!nuts.has_target_accept())
      nuts.set_target_accept(sampler::DefaultTargetAccept(blueprint.geometry));
    if (!nuts.has_max_depth()) nuts.set_max_depth(sampler::kDefaultDepth);
    if (nuts.metric() == v1::METRIC_UNSPECIFIED) nuts.set_metric(v1::METRIC_AUTO);
  }
}

absl::StatusOr<sampler::Options> MakeOptions(const v1::Sampling& sampling,
                                             const Blueprint& blueprint) {
  sampler::Options options;
  options.seed = sampling.seed();
  options.warmup = sampling.warmup();
  options.thin = sampling.thin();
  options.counts_errors = blueprint.own;
  options.tune_step_size = !IsHandTuned(sampling);
  if (!options.tune_step_size) options.metric = MetricKind::kFixed;
  HMCD_RETURN_IF_ERROR(SetSampler(sampling, blueprint, options));

  std::vector<std::string> names;
  names.reserve(blueprint.parameters.size());
  for (const ParameterDescription& parameter : blueprint.parameters)
    names.push_back(parameter.name);
  HMCD_ASSIGN_OR_RETURN(options.kept, Select(names, sampling.keep(), "--keep"));
  HMCD_RETURN_IF_ERROR(sampling.init().coordinates().empty()
                           ? SetStartParameters(sampling.init(), names, blueprint, options)
                           : SetStartPosition(sampling, blueprint, options));

  options.recorded_trajectories = sampling.record_trajectories();
  if (options.recorded_trajectories > 0 &&
      blueprint.coordinates.size() > kMostRecordedCoordinates) {
    return Invalid("--record-trajectories is for up to ", kMostRecordedCoordinates,
                   " coordinates, and the model has ", blueprint.coordinates.size());
  }
  return options;
}

}  // namespace hmcd::jobs
