#ifndef HMCD_CLIENT_CLI_RESULT_CSV_H_
#define HMCD_CLIENT_CLI_RESULT_CSV_H_

#include "client/cli/output.h"
#include "client/cpp/client.h"

// Sinks that write the server's streams as CSV, header first. Chains, draws and rows count from 1.
// `output` must outlive the sink, and is the caller's to close.
namespace hmcd::cli {

// .chain,.iteration,.draw, perhaps .warmup, the parameters, and any statistics. Warm-up rows are
// numbered apart, so that the others have the same numbers with them as without.
client::DrawSink DrawsCsv(Output& output, const v1::DrawOptions& options);

// row,mean,mean_q5,mean_q95,pred_q5,pred_q95
client::Sink<v1::PredictResponse> PredictionsCsv(Output& output);

// row,.draw,mean,pred
client::Sink<v1::PredictResponse> PredictionDrawsCsv(Output& output);

// job,row,elpd_loo,p_loo,pareto_k
client::Sink<v1::LooResponse::Rows> PointwiseLooCsv(Output& output);

// .chain,.iteration,.step,.chosen,divergent__,energy__,lp__, the parameters, and then
// position:NAME and momentum:NAME for the coordinates.
client::Sink<v1::ReadTrajectoriesResponse> TrajectoriesCsv(Output& output);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_RESULT_CSV_H_
