#include "server/jobs/plan.h"

#include <algorithm>

#include "base/status.h"
#include "base/text.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/jobs/registry.h"
#include "server/jobs/settings.h"
#include "server/sampler/block.h"
#include "server/sampler/chain.h"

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

absl::Status CheckNames(const Plan& plan) {
  for (const ParameterDescription& parameter : plan.blueprint.parameters) {
    if (parameter.name.size() > kLongestParameterName) {
      return Invalid("the name of the parameter ", Quoted(parameter.name), " is over the limit of ",
                     kLongestParameterName, " bytes");
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Plan> MakePlan(const v1::JobSpec& spec, const Content& data) {
  using regression::CoordinateChoice;
  Plan plan{spec.sampling(), {}, {}};
  HMCD_RETURN_IF_ERROR(CheckRanges(plan.sampling));
  HMCD_ASSIGN_OR_RETURN(const Fit fit, ReadFit(spec, data));
  const auto choice = NeedsPlainCoordinates(plan.sampling) ? CoordinateChoice::kPlain
                                                           : CoordinateChoice::kStandardized;
  HMCD_ASSIGN_OR_RETURN(plan.blueprint, MakeBlueprint(fit.regression, choice));
  plan.blueprint.rows_dropped = static_cast<int64_t>(fit.table_rows) - plan.blueprint.rows_used;
  FillDefaults(plan.blueprint, plan.sampling);
  HMCD_ASSIGN_OR_RETURN(plan.options, MakeOptions(plan.sampling, plan.blueprint));
  HMCD_RETURN_IF_ERROR(CheckNames(plan));
  return plan;
}

// The model, and each chain's buffers, window and block of draws.
int64_t MemoryBytes(const Plan& plan) {
  const int64_t vectors =
      30 + 3 * plan.options.max_depth + 4 * sampler::MostPoints(plan.options.metric);
  const double chains = plan.sampling.chains();
  const double buffers =
      chains * static_cast<double>(vectors * std::ssize(plan.blueprint.coordinates));
  return plan.blueprint.memory_bytes +
         BytesOf(buffers + std::min(StoredValues(plan), chains * kMostBlockValues));
}

v1::Plan Describe(const Plan& plan) {
  v1::Plan described;
  described.set_dimension(std::ssize(plan.blueprint.coordinates));
  AddNames(plan.blueprint.coordinates, *described.mutable_coordinates());
  size_t bytes = 0;
  for (const PriorDescription& prior : plan.blueprint.priors) {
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
