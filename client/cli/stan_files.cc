#include "client/cli/stan_files.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "base/status.h"
#include "client/cli/job_text.h"
#include "client/cli/stan_names.h"
#include "forms/csv.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"

namespace hmcd::cli {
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

absl::string_view PriorComment(const v1::Job& job) {
  return job.spec().regression().prior_only() ? "# These draws are from the prior only\n" : "";
}

// The server times only the job as a whole.
std::string Timing(const v1::Job& job) {
  return absl::StrFormat(
      "#  Elapsed Time: nan seconds (Warm-up)\n"
      "#                nan seconds (Sampling)\n"
      "#                %.3f seconds (Total)\n",
      forms::ElapsedSeconds(job));
}

absl::Status TooEarly(const v1::Job& job) {
  return absl::FailedPreconditionError(
      absl::StrCat("job ", forms::JobId(job.name()),
                   " has a chain with no draws after warm-up, which Stan's readers refuse"));
}

}  // namespace

std::filesystem::path StanFiles::PathOf(int chain) const {
  return folder_ / absl::StrCat("chain_", chain + 1, ".csv");
}

forms::DrawSink StanFiles::Sink() {
  const auto name_columns = [this](const forms::Columns& columns) {
    const std::vector<std::string> names = StanNames(columns.parameters);
    header_ = columns.statistics;
    header_.insert(header_.end(), names.begin(), names.end());
    for (size_t i = 0; i < names.size(); ++i) {
      name_comments_ += NameComment(names[i], columns.parameters[i]);
    }
    return absl::OkStatus();
  };
  return {.on_columns = name_columns,
          .on_draws = [this](const forms::Draws& draws) { return Add(draws); }};
}

// Readers tell warm-up rows from the rest by dividing these counts by `thin`, so the counts are
// those of the rows in the file. They are padded, to be rewritten in place once they are known.
std::string StanFiles::Settings() const {
  const v1::Sampling& sampling = job_.spec().sampling();
  const int64_t thin = std::max<int64_t>(sampling.thin(), 1);
  const bool save_warmup = warmup_rows_ > 0;
  return absl::StrFormat(
      "# model = hmcd_%s\n"
      "# method = sample\n"
      "# num_samples = %-19d\n"
      "# num_warmup = %-19d\n"
      "# save_warmup = %d\n"
      "# thin = %d\n"
      "%s%s"
      "# id = %d\n"
      "# seed = %d\n",
      forms::JobId(job_.name()), rows_ * thin,
      save_warmup ? warmup_rows_ * thin : sampling.warmup(), save_warmup, thin, Algorithm(sampling),
      MaxDepth(sampling.nuts()), chain_ + 1, sampling.seed());
}

absl::Status StanFiles::StartChain(int chain) {
  for (const v1::Progress::Chain& progress : job_.progress().chains()) {
    if (progress.draws() == 0) return TooEarly(job_);
  }
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (error) return Invalid("cannot make the folder ", folder_.string(), ": ", error.message());
  chain_ = chain;
  warmup_rows_ = rows_ = 0;
  file_.emplace(PathOf(chain));
  HMCD_RETURN_IF_ERROR(file_->Write(Settings()));
  return forms::CsvWriter(*file_).Texts(header_).EndRow();
}

absl::Status StanFiles::Add(const forms::Draws& draws) {
  if (draws.chain != chain_) {
    if (file_) HMCD_RETURN_IF_ERROR(EndChain());
    HMCD_RETURN_IF_ERROR(StartChain(draws.chain));
  }
  if (!draws.warmup && rows_ == 0) {
    // rstan looks for settings only above this line.
    HMCD_RETURN_IF_ERROR(file_->Write(
        absl::StrCat("# Adaptation terminated\n", PriorComment(job_), name_comments_)));
  }
  (draws.warmup ? warmup_rows_ : rows_) += draws.count;
  forms::CsvWriter csv(*file_);
  for (int64_t i = 0; i < draws.count; ++i) {
    csv.MatrixRow(draws.statistics, draws.count, i).MatrixRow(draws.values, draws.count, i);
    HMCD_RETURN_IF_ERROR(csv.EndRow());
  }
  return absl::OkStatus();
}

absl::Status StanFiles::EndChain() {
  if (rows_ == 0) return TooEarly(job_);
  HMCD_RETURN_IF_ERROR(file_->Write(Timing(job_)));
  HMCD_RETURN_IF_ERROR(file_->RewriteStart(Settings()));
  return file_->Close();
}

absl::Status StanFiles::Finish() { return EndChain(); }

}  // namespace hmcd::cli
