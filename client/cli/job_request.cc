#include "client/cli/job_request.h"

#include "forms/model_options.h"
#include "forms/sampling_options.h"
#include "forms/values.h"

namespace hmcd::cli {

absl::StatusOr<v1::Job> ReadJob(const forms::Arguments& arguments) {
  v1::Job job;
  v1::JobSpec& spec = *job.mutable_spec();
  if (arguments.Has("MODEL")) {
    spec.set_registered_model(arguments.Text("MODEL"));
  } else {
    HMCD_ASSIGN_OR_RETURN(*spec.mutable_regression(), forms::ReadRegression(arguments));
  }
  job.set_display_name(arguments.Text("--name"));
  HMCD_ASSIGN_OR_RETURN(*spec.mutable_sampling(), forms::ReadSampling(arguments));
  HMCD_ASSIGN_OR_RETURN(const v1::Placement placement, forms::ReadPlacement(arguments));
  job.set_placement(placement);
  return job;
}

absl::StatusOr<int64_t> ReadMoreDraws(const forms::Arguments& arguments) {
  if (!arguments.Has("--draws"))
    return Invalid("--draws is required, as in: hmc extend last --draws 1000");
  int64_t draws = 0;
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--draws", forms::ParseInteger<int64_t>, [&](auto n) { draws = n; }));
  return draws;
}

}  // namespace hmcd::cli
