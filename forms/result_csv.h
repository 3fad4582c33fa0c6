#ifndef HMCD_FORMS_RESULT_CSV_H_
#define HMCD_FORMS_RESULT_CSV_H_

#include "forms/draws.h"
#include "forms/sinks.h"
#include "hmcd/v1/service.pb.h"

// Sinks that write the server's streams as CSV, header first. Chains, draws and rows count from 1.
// `output` must outlive the sink.
namespace hmcd::forms {

// .chain,.iteration,.draw, perhaps .warmup, the parameters, and any statistics. Warm-up rows are
// numbered apart, so that the others have the same numbers with them as without.
DrawSink DrawsCsv(TextSink& output, const v1::DrawOptions& options);

// row,mean,mean_q5,mean_q95,pred_q5,pred_q95. In this and the next, `response` follows `row` if
// there are several, and then `category` if some has categories.
Sink<v1::PredictResponse> PredictionsCsv(TextSink& output);

// row,.draw,mean,pred
Sink<v1::PredictResponse> PredictionDrawsCsv(TextSink& output);

// job,row,elpd_loo,p_loo,pareto_k
Sink<v1::LooResponse::Rows> PointwiseLooCsv(TextSink& output);

// .chain,.iteration,.step,.chosen,divergent__,energy__,lp__, the parameters, and then
// position:NAME and momentum:NAME for the coordinates.
Sink<v1::ReadTrajectoriesResponse> TrajectoriesCsv(TextSink& output);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_RESULT_CSV_H_
