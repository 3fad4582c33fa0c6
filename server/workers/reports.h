#ifndef HMCD_SERVER_WORKERS_REPORTS_H_
#define HMCD_SERVER_WORKERS_REPORTS_H_

#include <string>

#include "absl/status/statusor.h"
#include "hmcd/worker/worker.pb.h"
#include "models/model.h"
#include "server/sampler/block.h"
#include "server/sampler/chain.h"

// What a worker reports, to its message and back.
namespace hmcd::workers {

worker::Report ErrorReport(const absl::Status& status);
// OK unless the report is an error.
absl::Status StatusOf(const worker::Report& report);

worker::Report::Description Describe(const Blueprint& blueprint);
Blueprint BlueprintOf(const worker::Report::Description& description);

worker::Report::Advanced Describe(const sampler::Block& block, const sampler::Chain& chain);
sampler::Block BlockOf(const worker::Report::Advanced& advanced);

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_REPORTS_H_
