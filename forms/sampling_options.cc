#include "forms/sampling_options.h"

#include "absl/strings/ascii.h"
#include "forms/values.h"

namespace hmcd::forms {
namespace {

constexpr int32_t kDefaultTrajectories = 10;

auto Into(google::protobuf::RepeatedField<double>* field) {
  return [field](const std::vector<double>& list) { field->Assign(list.begin(), list.end()); };
}

absl::Status ReadAutomatic(const Arguments& /*arguments*/, v1::Sampling& sampling) {
  sampling.mutable_automatic();
  return absl::OkStatus();
}

absl::Status ReadNuts(const Arguments& arguments, v1::Sampling& sampling) {
  const Choices<v1::Metric> metrics = {{{"auto", v1::METRIC_AUTO},
                                        {"diagonal", v1::METRIC_DIAGONAL},
                                        {"dense", v1::METRIC_DENSE},
                                        {"low-rank", v1::METRIC_LOW_RANK}}};
  v1::Nuts& nuts = *sampling.mutable_nuts();
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--target-accept", ParseNumber, [&](double p) { nuts.set_target_accept(p); }));
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--max-depth", ParseInteger<int32_t>, [&](auto n) { nuts.set_max_depth(n); }));
  return arguments.Read("--metric", metrics, [&](auto metric) { nuts.set_metric(metric); });
}

absl::Status ReadHmc(const Arguments& arguments, v1::Sampling& sampling) {
  v1::Hmc& hmc = *sampling.mutable_hmc();
  hmc.set_jitter(arguments.Has("--jitter"));
  for (const std::string& pattern : arguments.All("--positive")) hmc.add_positive(pattern);
  HMCD_RETURN_IF_ERROR(arguments.Read("--step-size", ParseNumbers, Into(hmc.mutable_step_size())));
  HMCD_RETURN_IF_ERROR(arguments.Read("--mass", ParseNumbers, Into(hmc.mutable_mass())));
  return arguments.Read("--steps", ParseInteger<int32_t>, [&](auto n) { hmc.set_steps(n); });
}

absl::Status ReadMetropolis(const Arguments& arguments, v1::Sampling& sampling) {
  return arguments.Read("--proposal-variance", ParseNumbers,
                        Into(sampling.mutable_metropolis()->mutable_proposal_variance()));
}

struct Sampler {
  std::string name;
  absl::Status (*read)(const Arguments&, v1::Sampling&);
  std::vector<Option> options;
};

std::vector<Sampler> Samplers() {
  return {
      {"auto", ReadAutomatic, {}},
      {"nuts",
       ReadNuts,
       {{"--target-accept", "P", "The mean acceptance that warm-up aims at"},
        {"--max-depth", "N", "An iteration takes fewer than 2^N steps (default 10)"},
        {"--metric", "NAME", "auto (default), diagonal, dense or low-rank"}}},
      {"hmc",
       ReadHmc,
       {{"--step-size", "E[,E...]", "For all coordinates or for each (default: tuned)"},
        {"--steps", "L", "Leapfrog steps per iteration (default 10)"},
        {"--mass", "M[,M...]", "The momentum's variance, for all coordinates or for each"},
        {"--jitter", "", "Vary the steps and their size at random", Option::kFlag},
        {"--positive", "PATTERN", "Hold these coefficients above zero by reflection; may repeat",
         Option::kRepeated}}},
      {"mh",
       ReadMetropolis,
       {{"--proposal-variance", "V[,V...]", "For all coordinates or for each (default: tuned)"}}}};
}

absl::Status RefuseOption(const std::string& option, const std::string& owner,
                          const std::string& chosen, bool suggest_owner) {
  return Invalid(AsMention(option), " is an option of ", AsMention("--sampler ", owner),
                 ", not of ", chosen,
                 option == "--positive" && chosen == "nuts"
                     ? ": reflecting a trajectory at zero breaks the test by which NUTS finds its "
                       "U-turn"
                     : "",
                 suggest_owner ? "; add " + AsMention("--sampler ", owner) : "");
}

absl::Status ReadSampler(const Arguments& arguments, v1::Sampling& sampling) {
  const std::vector<Sampler> samplers = Samplers();
  Choices<const Sampler*> choices;
  std::vector<std::pair<std::string, const Sampler*>> given;  // One option of each sampler.
  for (const Sampler& sampler : samplers) {
    choices.entries.emplace_back(sampler.name, &sampler);
    for (const Option& option : sampler.options) {
      if (!arguments.Has(option.name)) continue;
      given.emplace_back(option.name, &sampler);
      break;
    }
  }
  // An option of NUTS is enough to choose it.
  const Sampler* chosen = &samplers[given.empty() ? 0 : 1];
  HMCD_RETURN_IF_ERROR(arguments.Read("--sampler", choices, [&](auto* one) { chosen = one; }));
  for (const auto& [option, owner] : given) {
    if (owner == chosen) continue;
    return RefuseOption(option, owner->name, chosen->name,
                        /*suggest_owner=*/!arguments.Has("--sampler") && given.size() == 1);
  }
  return chosen->read(arguments, sampling);
}

// A parameter's name may hold commas and "=", and a number can't.
absl::Status AddInit(absl::string_view text, v1::Init& init) {
  const size_t equals = text.rfind('=');
  if (!init.coordinates().empty() || (equals == text.npos && !init.parameters().empty())) {
    return Invalid("give NAME=VALUE for each parameter, or else one list of all coordinates");
  }
  if (equals == text.npos) {
    HMCD_ASSIGN_OR_RETURN(const std::vector<double> point, ParseNumbers(text));
    init.mutable_coordinates()->Assign(point.begin(), point.end());
    return absl::OkStatus();
  }
  const std::string name(absl::StripAsciiWhitespace(text.substr(0, equals)));
  if (name.empty()) return Invalid(Quoted(text), " is not NAME=VALUE");
  if (init.parameters().contains(name)) return Invalid(Quoted(name), " is given twice");
  HMCD_ASSIGN_OR_RETURN((*init.mutable_parameters())[name], ParseNumber(text.substr(equals + 1)));
  return absl::OkStatus();
}

absl::Status ReadCounts(const Arguments& arguments, v1::Sampling& sampling) {
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--chains", ParseInteger<int32_t>, [&](auto n) { sampling.set_chains(n); }));
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--draws", ParseInteger<int64_t>, [&](auto n) { sampling.set_draws(n); }));
  HMCD_RETURN_IF_ERROR(arguments.Read("--target-ess", ParseInteger<int64_t>,
                                      [&](auto n) { sampling.set_target_ess(n); }));
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--warmup", ParseInteger<int64_t>, [&](auto n) { sampling.set_warmup(n); }));
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--thin", ParseInteger<int64_t>, [&](auto n) { sampling.set_thin(n); }));
  return arguments.Read(
      "--record-trajectories",
      [](const std::string& text) {
        return text.empty() ? kDefaultTrajectories : ParseInteger<int32_t>(text);
      },
      [&](auto n) { sampling.set_record_trajectories(n); });
}

}  // namespace

std::vector<OptionGroup> SamplingOptions() {
  std::vector<OptionGroup> groups = {
      {"Sampling",
       {{"--chains", "N", "The number of chains (default 4)"},
        {"--draws", "N", "Draws to keep of each chain (default 1000)"},
        {"--target-ess", "N",
         "Stop at this ESS and R-hat 1.01, or at --draws (then default 100000)"},
        {"--warmup", "N", "Iterations of warm-up (default: what the model needs)"},
        {"--thin", "N", "Keep one iteration in N (default 1)"},
        {"--seed", "S", "From 0 to 2^64 - 1 (default: a random one, which is recorded)"},
        {"--init", "NAME=V|V,V,...", "A parameter's start (may repeat), or all coordinates",
         Option::kRepeated},
        {"--keep", "PATTERN", "Store and diagnose only these parameters; may repeat",
         Option::kRepeated},
        {"--record-trajectories", "N", "Keep the leapfrog steps of N iterations (default 10)",
         Option::kFlagOrValue},
        {"--on", "PLACE", "local (default), or slurm for the server's cluster"},
        {"--sampler", "NAME", "auto (default), nuts, hmc or mh"}}}};
  for (const Sampler& sampler : Samplers()) {
    if (!sampler.options.empty())
      groups.push_back({"With --sampler " + sampler.name, sampler.options});
  }
  return groups;
}

absl::StatusOr<v1::Sampling> ReadSampling(const Arguments& arguments) {
  v1::Sampling sampling;
  HMCD_RETURN_IF_ERROR(ReadCounts(arguments, sampling));
  HMCD_RETURN_IF_ERROR(ReadSampler(arguments, sampling));
  HMCD_RETURN_IF_ERROR(arguments.Read("--seed", ParseInteger<uint64_t>,
                                      [&](auto seed) { sampling.set_seed(seed); }));
  for (const std::string& pattern : arguments.All("--keep")) sampling.add_keep(pattern);
  HMCD_RETURN_IF_ERROR(arguments.Each(
      "--init", [&](const auto& text) { return AddInit(text, *sampling.mutable_init()); }));
  return sampling;
}

absl::StatusOr<v1::Placement> ReadPlacement(const Arguments& arguments) {
  const Choices<v1::Placement> places = {
      {{"local", v1::PLACEMENT_LOCAL}, {"slurm", v1::PLACEMENT_SLURM}}};
  v1::Placement placement = v1::PLACEMENT_UNSPECIFIED;
  HMCD_RETURN_IF_ERROR(arguments.Read("--on", places, [&](auto place) { placement = place; }));
  return placement;
}

}  // namespace hmcd::forms
