#include "server/planning/plan.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "models/regression/model/check_model.h"
#include "models/regression/predictor.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/planning/registry.h"
#include "server/planning/settings.h"
#include "server/sampler/block.h"
#include "server/sampler/chain.h"
#include "server/workers/hosted_engine.h"

namespace hmcd::jobs {
namespace {

// In doubles, as the products may overflow integers.
int64_t BytesOf(double values) {
  return static_cast<int64_t>(std::min(values * sizeof(double), 1e18));
}

double StoredValues(const Plan& plan) {
  const auto rows = static_cast<double>(sampler::WarmupRows(plan.options) + plan.sampling.draws());
  return plan.sampling.chains() * rows *
         static_cast<double>(sampler::kStatisticCount + plan.options.kept.size());
}

// Those of an own model are also the first that anyone vets.
absl::Status CheckNames(const CheckedModel& checked) {
  if (checked.parameters.empty()) return Invalid("the model has no parameters");
  std::unordered_set<std::string_view> taken = {"", ".chain", ".iteration", ".draw"};
  taken.insert(sampler::kStatisticNames.begin(), sampler::kStatisticNames.end());
  for (const ParameterDescription& parameter : checked.parameters) {
    if (parameter.name.size() > kLongestParameterName) {
      return Invalid("the name of the parameter ", Quoted(parameter.name), " is over the limit of ",
                     kLongestParameterName, " bytes");
    }
    if (checked.own && !taken.insert(parameter.name).second)
      return Invalid("a parameter has the name ", Quoted(parameter.name), ", which is taken");
  }
  return absl::OkStatus();
}

absl::Status PlanRegression(const v1::JobSpec& spec, const Content& data, const InputLimits& limits,
                            WholeTables& tables, Plan& plan) {
  using regression::CoordinateChoice;
  HMCD_ASSIGN_OR_RETURN(Fit fit, ReadFit(spec, data, limits, &tables));
  const auto choice = NeedsPlainCoordinates(plan.sampling) ? CoordinateChoice::kPlain
                                                           : CoordinateChoice::kStandardized;
  const formula::Design& design = fit.regression.design;
  plan.family = fit.regression.spec.families[0];
  plan.discrete = std::ranges::all_of(fit.regression.spec.families, &families::Family::IsDiscrete);
  plan.response = Clipped(absl::StrJoin(
      design.responses, ", ", [](std::string* all, const auto& one) { *all += one.name; }));
  const std::vector<regression::Outcome> outcomes = regression::OutcomesOf(design);
  for (const auto& [r, category] :
       std::span(outcomes).first(outcomes.size() > 1 ? outcomes.size() : 0)) {
    v1::Outcome& added = plan.outcomes.emplace_back();
    added.set_response(Clipped(design.responses[r].name));
    if (category) added.set_category(Clipped(design.responses[r].categories[*category]));
    added.set_discrete(
        fit.regression.spec.families[r % fit.regression.spec.families.size()].IsDiscrete());
  }
  for (const formula::Grouping& grouping : design.groupings) {
    for (size_t k = 0; k < design.predictors.size(); ++k) {
      v1::Grouping added;
      added.set_name(grouping.NameIn(design.predictors[k]));
      for (const formula::DesignColumn& effect : grouping.effects) {
        if (effect.predictor == k)
          added.add_effects(grouping.EffectIn(design.predictors[k], effect));
      }
      if (!added.effects().empty()) plan.groupings.push_back(std::move(added));
    }
  }
  HMCD_ASSIGN_OR_RETURN(plan.checked, CheckModel(std::move(fit.regression), choice));
  plan.checked.rows_dropped = static_cast<int64_t>(fit.table_rows) - plan.checked.rows_used;
  return absl::OkStatus();
}

absl::Status PlanModel(const v1::Job& job, const Content& data, Sources& sources,
                       const InputLimits& limits, const Control& control, Plan& plan) {
  const v1::JobSpec& spec = job.spec();
  if (spec.has_hosted_model()) {
    if (!data.bytes().empty()) return Invalid("a hosted model takes no data");
    plan.checked = workers::CheckModel(spec.hosted_model());
    return absl::OkStatus();
  }
  if (!spec.has_registered_model()) return PlanRegression(spec, data, limits, sources.tables, plan);
  if (spec.data().format() == v1::Data::TYPED_TABLE)
    return Invalid("a table is for a formula; ", Quoted(spec.registered_model()), " takes JSON");
  if (IsBuiltIn(spec.registered_model()) && !job.has_library_hash())
    return PlanRegression(spec, data, limits, sources.tables, plan);
  Libraries& libraries = sources.libraries;
  HMCD_ASSIGN_OR_RETURN(plan.library, libraries.NewPool(job, plan.sampling.seed(), data));
  HMCD_ASSIGN_OR_RETURN(plan.checked, libraries.Load(*plan.library, job.owner(), control));
  plan.checked.memory_bytes *= libraries.WorkersFor(plan.sampling.chains());
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Plan> MakePlan(const v1::Job& job, const Content& data, Sources& sources,
                              const InputLimits& limits, const Control& control) {
  Plan plan{job.spec().sampling(), {}, {}};
  HMCD_RETURN_IF_ERROR(CheckRanges(plan.sampling, limits.chains));
  FillCounts(plan.sampling);
  HMCD_RETURN_IF_ERROR(PlanModel(job, data, sources, limits, control, plan));
  HMCD_RETURN_IF_ERROR(CheckNames(plan.checked));
  FillSampler(plan.checked, plan.sampling);
  HMCD_ASSIGN_OR_RETURN(plan.options, MakeOptions(plan.sampling, plan.checked));
  return plan;
}

std::unique_ptr<workers::Engine> EngineFor(const Plan& plan) {
  return plan.library ? NewLibraryEngine(plan.library, plan.sampling)
                      : workers::NewLocalEngine(plan.options);
}

// The model, and each chain's buffers, window and block of draws.
int64_t MemoryBytes(const Plan& plan) {
  const int64_t vectors =
      30 + 3 * plan.options.max_depth + 4 * sampler::MaxPoints(plan.options.metric);
  const double buffers =
      plan.sampling.chains() * static_cast<double>(vectors * std::ssize(plan.checked.coordinates));
  return plan.checked.memory_bytes + BytesOf(buffers) + BlockBytes(plan);
}

int64_t BlockBytes(const Plan& plan) {
  return BytesOf(std::min<double>(StoredValues(plan), plan.sampling.chains() * kMaxBlockValues));
}

v1::Plan Describe(const Plan& plan) {
  v1::Plan described;
  described.set_dimension(std::ssize(plan.checked.coordinates));
  AddNames(plan.checked.coordinates, *described.mutable_coordinates());
  size_t bytes = 0;
  for (const PriorDescription& prior : plan.checked.priors) {
    v1::Plan::PriorInUse& added = *described.add_priors();
    added.set_parameter(prior.parameter);
    added.set_distribution(prior.distribution);
    added.set_remark(prior.remark);
    bytes += added.ByteSizeLong();
    if (bytes > kMessageBytes) break;
  }
  described.set_memory_bytes(MemoryBytes(plan));
  described.set_storage_bytes(BytesOf(StoredValues(plan)));
  return described;
}

}  // namespace hmcd::jobs
