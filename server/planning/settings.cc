#include "server/planning/settings.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <utility>

#include "base/mentions.h"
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
      return Invalid(AsMention(option), " has ", value, "; it must be above 0, and finite");
  }
  return absl::OkStatus();
}

absl::Status CheckSampler(const v1::Sampling& sampling) {
  const v1::Nuts& nuts = sampling.nuts();
  if (nuts.has_target_accept() && !(nuts.target_accept() > 0 && nuts.target_accept() < 1)) {
    return Invalid(Marked("{--target-accept} is "), nuts.target_accept(),
                   "; it must be above 0 and below 1");
  }
  HMCD_RETURN_IF_ERROR(
      CheckBetween("--max-depth", nuts.has_max_depth(), nuts.max_depth(), 1, kMaxDepth));
  if (!v1::Metric_IsValid(nuts.metric()))
    return Invalid("this server knows no metric ", nuts.metric());
  const v1::Hmc& hmc = sampling.hmc();
  HMCD_RETURN_IF_ERROR(CheckBetween("--steps", hmc.has_steps(), hmc.steps(), 1, kMaxSteps));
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
                         const CheckedModel& checked) {
  return Invalid(AsMention(option), " has ", Counted(given, "value"), "; give ", rule, " of the ",
                 checked.coordinates.size(), " coordinates: ", Listed(checked.coordinates, 20));
}

// Ones if there are no values.
absl::StatusOr<std::vector<double>> PerCoordinate(absl::string_view option, const Numbers& values,
                                                  const CheckedModel& checked) {
  const size_t dimension = checked.coordinates.size();
  if (values.size() <= 1) return std::vector<double>(dimension, values.empty() ? 1 : values[0]);
  if (std::cmp_not_equal(values.size(), dimension))
    return WrongLength(option, values.size(), "one, or one for each", checked);
  return std::vector<double>(values.begin(), values.end());
}

absl::Status SetNuts(const v1::Nuts& nuts, const CheckedModel& checked, sampler::Options& options) {
  options.target_accept = nuts.target_accept();
  options.max_depth = nuts.max_depth();
  if (nuts.metric() == v1::METRIC_LOW_RANK) options.metric = MetricKind::kLowRank;
  if (nuts.metric() == v1::METRIC_DENSE) options.metric = MetricKind::kDense;
  if (options.metric == MetricKind::kDense && checked.coordinates.size() > kMaxDenseCoordinates) {
    return Invalid(Marked("{--metric dense} is for up to "), kMaxDenseCoordinates,
                   " coordinates, and the model has ", checked.coordinates.size(),
                   "; use low-rank");
  }
  return absl::OkStatus();
}

// Only a parameter that is itself a coordinate can be reflected.
absl::Status SetPositive(const Strings& patterns, const CheckedModel& checked,
                         sampler::Options& options) {
  if (patterns.empty()) return absl::OkStatus();
  std::map<absl::string_view, size_t> coordinates;
  for (size_t i = 0; i < checked.coordinates.size(); ++i)
    coordinates.emplace(checked.coordinates[i], i);
  std::vector<std::string> candidates;
  for (const ParameterDescription& parameter : checked.parameters) {
    if (coordinates.contains(parameter.name)) {
      candidates.push_back(parameter.name);
    } else if (std::count(patterns.begin(), patterns.end(), parameter.name) > 0) {
      return Invalid(Marked("{--positive} "), Quoted(parameter.name), ": ",
                     parameter.lower >= 0 ? "it is positive already"
                     : checked.own        ? "the model transforms it"
                                          : "only a coefficient can be held positive");
    }
  }
  HMCD_ASSIGN_OR_RETURN(const std::vector<size_t> chosen,
                        Select(candidates, patterns, "--positive"));
  for (const size_t i : chosen) options.positive.push_back(coordinates[candidates[i]]);
  return absl::OkStatus();
}

absl::Status SetHmc(const v1::Hmc& hmc, const CheckedModel& checked, sampler::Options& options) {
  options.algorithm = sampler::Algorithm::kHmc;
  options.target_accept = sampler::DefaultTargetAccept(checked.geometry);
  options.steps = hmc.steps();
  options.jitter = hmc.jitter();
  if (hmc.step_size_size() == 1) options.stated_step_size = hmc.step_size(0);
  if (!hmc.mass().empty()) options.metric = MetricKind::kFixed;
  HMCD_ASSIGN_OR_RETURN(options.masses, PerCoordinate("--mass", hmc.mass(), checked));
  HMCD_ASSIGN_OR_RETURN(options.scales, PerCoordinate("--step-size", hmc.step_size(), checked));
  for (size_t i = 0; i < options.scales.size(); ++i)
    options.scales[i] /= std::sqrt(options.masses[i]);
  return SetPositive(hmc.positive(), checked, options);
}

absl::Status SetMetropolis(const v1::Metropolis& metropolis, const CheckedModel& checked,
                           sampler::Options& options) {
  options.algorithm = sampler::Algorithm::kMetropolis;
  // The best rate falls from 0.44 in one dimension to 0.234 in many (Roberts & Rosenthal 2001).
  options.target_accept = 0.234 + 0.206 / static_cast<double>(checked.coordinates.size());
  HMCD_ASSIGN_OR_RETURN(options.scales, PerCoordinate("--proposal-variance",
                                                      metropolis.proposal_variance(), checked));
  for (double& scale : options.scales) scale = std::sqrt(scale);
  if (metropolis.proposal_variance_size() == 1) options.stated_step_size = options.scales[0];
  return absl::OkStatus();
}

absl::Status SetSampler(const v1::Sampling& sampling, const CheckedModel& checked,
                        sampler::Options& options) {
  if (!checked.has_gradient && !sampling.has_metropolis())
    return Invalid("the model has no gradient, so the sampler must be mh");
  if (sampling.has_metropolis() && sampling.record_trajectories() > 0)
    return Invalid(
        Marked("{--record-trajectories} needs nuts or hmc: Metropolis has no trajectories"));
  if (sampling.has_nuts()) return SetNuts(sampling.nuts(), checked, options);
  if (sampling.has_hmc()) return SetHmc(sampling.hmc(), checked, options);
  if (sampling.has_metropolis()) return SetMetropolis(sampling.metropolis(), checked, options);
  options.algorithm = sampler::Algorithm::kQuarterTurn;
  options.long_turns = checked.geometry.heavy_tailed;
  return absl::OkStatus();
}

absl::Status SetStartPosition(const v1::Sampling& sampling, const CheckedModel& checked,
                              sampler::Options& options) {
  const Numbers& given = sampling.init().coordinates();
  if (!sampling.init().parameters().empty())
    return Invalid(Marked("{--init} takes NAME=VALUE or a list of coordinates, not both"));
  if (!checked.own && !NeedsPlainCoordinates(sampling)) {
    return Invalid(
        Marked("{--init} with a bare list needs a hand-tuned sampler ({--step-size} or "
               "{--proposal-variance}); write {--init NAME=VALUE}"));
  }
  const size_t dimension = checked.coordinates.size();
  if (std::cmp_not_equal(given.size(), dimension) &&
      std::cmp_not_equal(given.size(), dimension * sampling.chains()))
    return WrongLength("--init", given.size(), "one for each", checked);
  options.start_position.assign(given.begin(), given.end());
  for (size_t place = 0; place < options.start_position.size(); ++place) {
    const size_t i = place % dimension;
    const double value = options.start_position[place];
    const bool positive = std::ranges::count(options.positive, i) > 0;
    if (!std::isfinite(value) || (positive && value < 0)) {
      return Invalid(
          Marked("{--init} gives "), Quoted(checked.coordinates[i]), " the value ", value,
          positive ? Marked(", but {--positive} holds it above 0") : "; it must be finite");
    }
  }
  return absl::OkStatus();
}

absl::Status SetStartParameters(const v1::Init& init, const std::vector<std::string>& names,
                                const CheckedModel& checked, sampler::Options& options) {
  // A message's map has no fixed order.
  for (const auto& [name, value] :
       std::map<std::string, double>(init.parameters().begin(), init.parameters().end())) {
    const auto index = static_cast<size_t>(std::ranges::find(names, name) - names.begin());
    if (index == names.size())
      return Invalid(Marked("{--init}: there is no parameter "), Quoted(name), "; ",
                     Suggestion(name, names));
    const ParameterDescription& parameter = checked.parameters[index];
    if (parameter.derived)
      return Invalid(Marked("{--init}: "), Quoted(name),
                     " follows from other parameters, or is constant; leave it out");
    if (!std::isfinite(value))
      return Invalid(Marked("{--init} gives "), Quoted(name), " the value ", value,
                     "; it must be finite");
    if (!(value > parameter.lower && value < parameter.upper)) {
      return Invalid(Marked("{--init} gives "), Quoted(name), " the value ", value,
                     "; it must be above ", parameter.lower,
                     std::isinf(parameter.upper) ? "" : " and below " + Shortest(parameter.upper));
    }
    const auto is_this = [&checked, &parameter](size_t i) {
      return checked.coordinates[i] == parameter.name;
    };
    if (value < 0 && std::ranges::any_of(options.positive, is_this)) {
      return Invalid(Marked("{--init} gives "), Quoted(name), " the value ", value,
                     Marked(", but {--positive} holds it above 0"));
    }
    options.start_parameters.emplace_back(index, value);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckBetween(absl::string_view option, bool given, int64_t value, int64_t low,
                          int64_t high) {
  if (!given || (value >= low && value <= high)) return absl::OkStatus();
  return Invalid(AsMention(option), " is ", value, "; it must be between ", low, " and ", high);
}

bool IsHandTuned(const v1::Sampling& sampling) {
  return !sampling.hmc().step_size().empty() || !sampling.metropolis().proposal_variance().empty();
}

bool NeedsPlainCoordinates(const v1::Sampling& sampling) {
  return IsHandTuned(sampling) || !sampling.hmc().mass().empty() ||
         !sampling.hmc().positive().empty();
}

absl::Status CheckRanges(const v1::Sampling& s, int64_t max_chains) {
  if (s.chains() > max_chains)
    return Invalid(Marked("{--chains} is "), s.chains(), ", over the server's limit of ",
                   max_chains);
  HMCD_RETURN_IF_ERROR(CheckBetween("--chains", s.has_chains(), s.chains(), 1, max_chains));
  HMCD_RETURN_IF_ERROR(CheckBetween("--draws", s.has_draws(), s.draws(), 1, kMaxIterations));
  HMCD_RETURN_IF_ERROR(
      CheckBetween("--target-ess", s.has_target_ess(), s.target_ess(), 1, kMaxIterations));
  HMCD_RETURN_IF_ERROR(CheckBetween("--warmup", s.has_warmup(), s.warmup(), 0, kMaxIterations));
  HMCD_RETURN_IF_ERROR(CheckBetween("--thin", s.has_thin(), s.thin(), 1, kMaxIterations));
  HMCD_RETURN_IF_ERROR(
      CheckBetween("--record-trajectories", true, s.record_trajectories(), 0, kMaxTrajectories));
  return CheckSampler(s);
}

void FillCounts(v1::Sampling& sampling) {
  if (!sampling.has_chains()) sampling.set_chains(4);
  if (!sampling.has_draws()) sampling.set_draws(sampling.has_target_ess() ? 100'000 : 1000);
  if (!sampling.has_thin()) sampling.set_thin(1);
  // Small enough for R's integers and JavaScript's numbers.
  if (!sampling.has_seed()) sampling.set_seed(std::random_device()() >> 1);
}

void FillSampler(const CheckedModel& checked, v1::Sampling& sampling) {
  if (sampling.sampler_case() == v1::Sampling::SAMPLER_NOT_SET) sampling.mutable_automatic();
  if (sampling.has_automatic() && !checked.has_gradient) sampling.mutable_metropolis();
  // Quarter turns need to know where the posterior is, and how wide.
  if (sampling.has_automatic() && (!checked.geometry.standardized || checked.geometry.irregular))
    sampling.mutable_nuts();
  if (!sampling.has_warmup()) sampling.set_warmup(DefaultWarmup(sampling, checked.geometry));
  if (sampling.has_hmc()) {
    if (!sampling.hmc().has_steps()) sampling.mutable_hmc()->set_steps(10);
  } else if (sampling.has_nuts()) {
    v1::Nuts& nuts = *sampling.mutable_nuts();
    if (!nuts.has_target_accept())
      nuts.set_target_accept(sampler::DefaultTargetAccept(checked.geometry));
    if (!nuts.has_max_depth()) nuts.set_max_depth(sampler::kDefaultDepth);
    if (nuts.metric() == v1::METRIC_UNSPECIFIED) nuts.set_metric(v1::METRIC_AUTO);
  }
}

absl::StatusOr<sampler::Options> MakeOptions(const v1::Sampling& sampling,
                                             const CheckedModel& checked) {
  sampler::Options options;
  options.seed = sampling.seed();
  options.warmup = sampling.warmup();
  options.thin = sampling.thin();
  options.counts_errors = checked.own;
  options.tune_step_size = !IsHandTuned(sampling);
  if (!options.tune_step_size) options.metric = MetricKind::kFixed;
  HMCD_RETURN_IF_ERROR(SetSampler(sampling, checked, options));

  std::vector<std::string> names;
  names.reserve(checked.parameters.size());
  for (const ParameterDescription& parameter : checked.parameters) names.push_back(parameter.name);
  HMCD_ASSIGN_OR_RETURN(options.kept, Select(names, sampling.keep(), "--keep"));
  HMCD_RETURN_IF_ERROR(sampling.init().coordinates().empty()
                           ? SetStartParameters(sampling.init(), names, checked, options)
                           : SetStartPosition(sampling, checked, options));

  options.recorded_trajectories = sampling.record_trajectories();
  if (options.recorded_trajectories > 0 && checked.coordinates.size() > kMaxRecordedCoordinates) {
    return Invalid(Marked("{--record-trajectories} is for up to "), kMaxRecordedCoordinates,
                   " coordinates, and the model has ", checked.coordinates.size());
  }
  return options;
}

}  // namespace hmcd::jobs
