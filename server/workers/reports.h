#ifndef HMCD_SERVER_WORKERS_REPORTS_H_
#define HMCD_SERVER_WORKERS_REPORTS_H_

#include "absl/status/statusor.h"
#include "hmcd/worker/worker.pb.h"
#include "models/model.h"
#include "server/sampler/block.h"
#include "server/sampler/chain.h"
#include "server/workers/engine.h"

// What a worker is told and what it reports, to their messages and back.
namespace hmcd::workers {

worker::Report ErrorReport(const absl::Status& status);
// OK unless the report is an error.
absl::Status StatusOf(const worker::Report& report);

worker::Report::Description Describe(const CheckedModel& checked);
CheckedModel CheckedModelOf(const worker::Report::Description& description);

worker::Report::Prepared Describe(const Engine::Prepared& prepared);
Engine::Prepared PreparedOf(const worker::Report::Prepared& prepared);

worker::Order::Advance OrderOf(const SliceLimits& slice_limits, const sampler::Chain& chain);
// The worker's side of that order.
absl::StatusOr<worker::Report::Advanced> Execute(const worker::Order::Advance& order,
                                                 Engine& engine, const Control& control);
sampler::Block BlockOf(const worker::Report::Advanced& advanced);

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_REPORTS_H_
