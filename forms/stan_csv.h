#ifndef HMCD_FORMS_STAN_CSV_H_
#define HMCD_FORMS_STAN_CSV_H_

#include <cstdint>

#include "forms/draws.h"
#include "forms/sinks.h"
#include "hmcd/v1/job.pb.h"

namespace hmcd::forms {

// Writes one chain in CmdStan's CSV format: so many rows of warm-up and then `rows` more, with
// their statistics. The draws may start anywhere, to go on with a file. `output` must outlive it.
DrawSink StanCsv(TextSink& output, v1::Job job, int64_t warmup_rows, int64_t rows);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_STAN_CSV_H_
