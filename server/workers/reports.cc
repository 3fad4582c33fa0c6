#include "server/workers/reports.h"

#include <cmath>

#include "base/doubles.h"
#include "base/status.h"
#include "base/utf8.h"

namespace hmcd::workers {

using worker::Report;

Report ErrorReport(const absl::Status& status) {
  Report report;
  report.mutable_error()->set_code(status.raw_code());
  report.mutable_error()->set_message(std::string(status.message()));
  return report;
}

absl::Status StatusOf(const Report& report) {
  return {static_cast<absl::StatusCode>(report.error().code()), report.error().message()};
}

Report::Description Describe(const CheckedModel& checked) {
  Report::Description description;
  for (const ParameterDescription& parameter : checked.parameters) {
    description.add_parameters(parameter.name);
    if (!parameter.derived) description.set_free_count(description.parameters_size());
  }
  description.mutable_coordinates()->Assign(checked.coordinates.begin(), checked.coordinates.end());
  return description;
}

CheckedModel CheckedModelOf(const Report::Description& description) {
  CheckedModel checked;
  checked.own = true;
  for (const std::string& name : description.parameters()) {
    const bool derived = std::ssize(checked.parameters) >= description.free_count();
    checked.parameters.push_back({name, -INFINITY, INFINITY, derived});
  }
  checked.coordinates.assign(description.coordinates().begin(), description.coordinates().end());
  return checked;
}

Report::Prepared Describe(const Engine::Prepared& prepared) {
  Report::Prepared described;
  described.set_modes(AsBytes(prepared.mode.values));
  described.set_standard_errors(AsBytes(prepared.mode.standard_errors));
  for (const std::string& note : prepared.remarks.notes) described.add_notes(ValidUtf8(note));
  for (const Warning& warning : prepared.remarks.warnings) {
    v1::Warning& added = *described.add_warnings();
    added.set_code(warning.code);
    added.set_message(ValidUtf8(warning.message));
  }
  return described;
}

Engine::Prepared PreparedOf(const Report::Prepared& prepared) {
  Engine::Prepared result{{FromBytes(prepared.modes()), FromBytes(prepared.standard_errors())}};
  result.remarks.notes.assign(prepared.notes().begin(), prepared.notes().end());
  for (const v1::Warning& warning : prepared.warnings())
    result.remarks.warnings.push_back({warning.code(), warning.message()});
  return result;
}

worker::Order::Advance OrderOf(const SliceLimits& slice_limits, const sampler::Chain& chain) {
  worker::Order::Advance order;
  order.set_chain(Encode(chain));
  order.set_end_row(slice_limits.end_row);
  order.set_microseconds(slice_limits.length.count());
  return order;
}

absl::StatusOr<Report::Advanced> Execute(const worker::Order::Advance& order, Engine& engine,
                                         const Control& control) {
  HMCD_ASSIGN_OR_RETURN(sampler::Chain chain, sampler::Decode(order.chain()));
  const SliceLimits slice_limits{order.end_row(), std::chrono::microseconds(order.microseconds())};
  HMCD_ASSIGN_OR_RETURN(const sampler::Block block, engine.Advance(slice_limits, control, chain));
  Report::Advanced advanced;
  advanced.set_chain(Encode(chain));
  advanced.set_first_row(block.first_row);
  advanced.set_rows(block.rows);
  advanced.set_values(AsBytes(block.values));
  for (const sampler::Trajectory& trajectory : block.trajectories) {
    Report::Advanced::Trajectory& added = *advanced.add_trajectories();
    added.set_iteration(trajectory.iteration);
    added.set_points(AsBytes(trajectory.points));
  }
  advanced.set_evaluations(block.evaluations);
  return advanced;
}

sampler::Block BlockOf(const Report::Advanced& advanced) {
  sampler::Block block{advanced.first_row(),
                       advanced.rows(),
                       FromBytes(advanced.values()),
                       {},
                       advanced.evaluations()};
  for (const Report::Advanced::Trajectory& trajectory : advanced.trajectories())
    block.trajectories.push_back({trajectory.iteration(), FromBytes(trajectory.points())});
  return block;
}

}  // namespace hmcd::workers
