#include "forms/stan_csv.h"

#include <memory>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/status.h"
#include "forms/csv.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "forms/stan_names.h"

namespace hmcd::forms {
namespace {

// The nearest of Stan's algorithms. rstan needs a metric for NUTS, but only for a label. Quarter
// turns have the statistics of NUTS, and never reach its depth.
absl::string_view Algorithm(const v1::Sampling& sampling) {
  if (sampling.has_metropolis()) return "# algorithm = rwm\n";
  if (sampling.has_hmc()) return "# algorithm = hmc\n# engine = static\n";
  if (sampling.has_automatic())
    return "# algorithm = hmc\n# engine = nuts\n# metric = dense_e\n# max_depth = 10\n";
  return sampling.nuts().metric() == v1::METRIC_DIAGONAL
             ? "# algorithm = hmc\n# engine = nuts\n# metric = diag_e\n"
             : "# algorithm = hmc\n# engine = nuts\n# metric = dense_e\n";
}

// rstan's check for saturated trees reads it.
std::string MaxDepth(const v1::Nuts& nuts) {
  return nuts.has_max_depth() ? absl::StrCat("# max_depth = ", nuts.max_depth(), "\n") : "";
}

// The server times only the job as a whole.
std::string Timing(const v1::Job& job) {
  return absl::StrFormat(
      "#  Elapsed Time: nan seconds (Warm-up)\n"
      "#                nan seconds (Sampling)\n"
      "#                %.3f seconds (Total)\n",
      ElapsedSeconds(job));
}

// Readers tell warm-up rows from the rest by dividing these counts by `thin`, so the counts are
// those of the rows in the file.
std::string Settings(const v1::Job& job, int chain, int64_t warmup_rows, int64_t rows) {
  const v1::Sampling& sampling = job.spec().sampling();
  return absl::StrFormat(
      "# model = hmcd_%s\n"
      "# method = sample\n"
      "# num_samples = %d\n"
      "# num_warmup = %d\n"
      "# save_warmup = %d\n"
      "# thin = %d\n"
      "%s%s"
      "# id = %d\n"
      "# seed = %d\n",
      JobId(job.name()), rows * sampling.thin(),
      warmup_rows > 0 ? warmup_rows * sampling.thin() : sampling.warmup(), warmup_rows > 0,
      sampling.thin(), Algorithm(sampling), MaxDepth(sampling.nuts()), chain + 1, sampling.seed());
}

}  // namespace

DrawSink StanCsv(TextSink& output, v1::Job job, int64_t warmup_rows, int64_t rows) {
  const auto header = std::make_shared<std::vector<std::string>>();
  // rstan looks for settings only above this line.
  const auto comments = std::make_shared<std::string>("# Adaptation terminated\n");
  if (job.spec().regression().prior_only()) *comments += "# These draws are from the prior only\n";
  const auto name_columns = [header, comments](const Columns& columns) {
    const std::vector<std::string> names = StanNames(columns.parameters);
    *header = columns.statistics;
    header->insert(header->end(), names.begin(), names.end());
    for (size_t i = 0; i < names.size(); ++i)
      *comments += NameComment(names[i], columns.parameters[i]);
    return absl::OkStatus();
  };
  const auto write_rows = [=, &output, job = std::move(job)](const Draws& draws) {
    CsvWriter csv(output);
    const int64_t first = draws.first_draw + (draws.warmup ? 0 : warmup_rows);
    if (first == 0) {
      HMCD_RETURN_IF_ERROR(output.Write(Settings(job, draws.chain, warmup_rows, rows)));
      HMCD_RETURN_IF_ERROR(csv.Texts(*header).EndRow());
    }
    if (first == warmup_rows) HMCD_RETURN_IF_ERROR(output.Write(*comments));
    for (int64_t i = 0; i < draws.count; ++i) {
      csv.MatrixRow(draws.statistics, draws.count, i).MatrixRow(draws.values, draws.count, i);
      HMCD_RETURN_IF_ERROR(csv.EndRow());
    }
    return output.Write(first + draws.count == warmup_rows + rows ? Timing(job) : "");
  };
  return {.on_columns = name_columns, .on_draws = write_rows};
}

}  // namespace hmcd::forms
