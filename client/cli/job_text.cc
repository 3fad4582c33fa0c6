#include "client/cli/job_text.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/numbers.h"

namespace hmcd::cli {
namespace {

constexpr int kBarWidth = 16;

v1::Progress::Chain Totals(const v1::Progress& progress) {
  v1::Progress::Chain total;
  for (const v1::Progress::Chain& chain : progress.chains()) {
    total.set_warmup_iterations(total.warmup_iterations() + chain.warmup_iterations());
    total.set_draws(total.draws() + chain.draws());
    total.set_divergences(total.divergences() + chain.divergences());
  }
  return total;
}

int64_t ExpectedDraws(const v1::Job& job) {
  const int64_t expected = job.progress().expected_draws();
  return expected > 0 ? expected : job.spec().sampling().draws();
}

double Seconds(const google::protobuf::Duration& time) {
  return time.seconds() + time.nanos() / 1e9;
}

std::string Activity(const v1::Job& job, int64_t draws) {
  if (job.state() == v1::Job::RUNNING) return draws == 0 ? "warming up" : "sampling";
  return job.reason().empty() ? StateName(job) : absl::StrCat(StateName(job), ": ", job.reason());
}

}  // namespace

std::string StateName(const v1::Job& job) {
  return absl::AsciiStrToLower(v1::Job::State_Name(job.state()));
}

std::string ModelName(const v1::Job& job) {
  const v1::JobSpec& spec = job.spec();
  if (spec.has_hosted_model()) return "a client's function";
  return spec.has_regression() ? spec.regression().formula() : spec.registered_model();
}

double ElapsedSeconds(const v1::Job& job) { return Seconds(job.progress().elapsed()); }

double SecondsLeft(const v1::Job& job) {
  return job.progress().has_remaining() ? Seconds(job.progress().remaining()) : NAN;
}

std::string TimeLeft(const v1::Job& job) {
  const double seconds = std::ceil(SecondsLeft(job));
  if (std::isnan(seconds)) return "";
  if (seconds < 100) return Fixed(seconds, 0) + " s";
  if (seconds < 3600) return Fixed(seconds / 60, 0) + " min";
  return seconds < 2 * 86400 ? Duration(seconds) : Counted(std::llround(seconds / 86400), "day");
}

double FractionDone(const v1::Job& job) {
  if (job.state() == v1::Job::SUCCEEDED) return 1;
  const v1::Sampling& sampling = job.spec().sampling();
  const v1::Progress::Chain total = Totals(job.progress());
  const double thin = std::max<double>(sampling.thin(), 1);
  const double planned = sampling.chains() * (sampling.warmup() + ExpectedDraws(job) * thin);
  const double done = total.warmup_iterations() + total.draws() * thin;
  return planned > 0 ? std::min(done / planned, 1.0) : 0;
}

std::string PercentDone(const v1::Job& job) {
  return absl::StrCat(static_cast<int>(100 * FractionDone(job)), "%");
}

std::string ProgressLine(const client::Fit& fit) {
  const v1::Sampling& sampling = fit.job.spec().sampling();
  const v1::Progress::Chain total = Totals(fit.job.progress());
  std::string line = absl::StrFormat(
      "%4s  %s  %d/%d draws  %s", PercentDone(fit.job), Activity(fit.job, total.draws()),
      total.draws(), sampling.chains() * ExpectedDraws(fit.job), Duration(ElapsedSeconds(fit.job)));
  if (fit.job.progress().has_remaining()) absl::StrAppend(&line, ", ", TimeLeft(fit.job), " left");
  const v1::Summary& summary = fit.summary;
  if (summary.draws() > 0 && !std::isnan(summary.max_rhat())) {
    absl::StrAppend(&line, "  R-hat ", Fixed(summary.max_rhat(), 3), "  ESS ",
                    Fixed(std::fmin(summary.min_ess_bulk(), summary.min_ess_tail()), 0));
  }
  if (total.divergences() > 0) {
    absl::StrAppend(&line, "  ", Counted(total.divergences(), "divergence"));
  }
  return line;
}

std::string ProgressBar(const client::Fit& fit) {
  const int filled = static_cast<int>(kBarWidth * FractionDone(fit.job));
  std::string bar;
  for (int i = 0; i < kBarWidth; ++i) bar += i < filled ? "█" : "░";
  return absl::StrCat(bar, " ", ProgressLine(fit));
}

}  // namespace hmcd::cli
