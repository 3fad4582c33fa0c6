#ifndef HMCD_SERVER_RESULTS_MODEL_ERRORS_H_
#define HMCD_SERVER_RESULTS_MODEL_ERRORS_H_

#include "hmcd/v1/results.pb.h"
#include "server/diagnostics/warnings.h"
#include "server/sampler/model_errors.h"

// An own model's errors, on their way from its chains to its summary and its warnings.
namespace hmcd::jobs {

void SetModelErrors(const sampler::ModelErrors& errors, v1::ChainSummary& chain);

// Those of all chains after warm-up.
diagnostics::ModelMessages GatherErrorMessages(const v1::Summary& summary);

// Drops the later chains' messages where all would not fit in a response. Up to 256 chains fit.
void TrimErrorMessages(v1::Summary& summary);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_MODEL_ERRORS_H_
