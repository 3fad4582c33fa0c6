#include "client/cli/job_text.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "base/text.h"
#include "forms/job_facts.h"
#include "forms/numbers.h"

namespace hmcd::cli {
namespace {

using forms::Duration;
using forms::Fixed;

constexpr int kBarWidth = 16;

std::string Bar(double fraction) {
  const int filled = static_cast<int>(kBarWidth * fraction);
  std::string bar;
  for (int i = 0; i < kBarWidth; ++i) bar += i < filled ? "█" : "░";
  return bar;
}

std::string Activity(const v1::Job& job, int64_t draws) {
  if (job.state() == v1::Job::RUNNING) return draws == 0 ? "warming up" : "sampling";
  return job.reason().empty() ? forms::StateName(job)
                              : absl::StrCat(forms::StateName(job), ": ", job.reason());
}

}  // namespace

std::string TimeLeft(const v1::Job& job) {
  const double seconds = std::ceil(forms::SecondsLeft(job));
  if (std::isnan(seconds)) return "";
  if (seconds < 100) return Fixed(seconds, 0) + " s";
  if (seconds < 3600) return Fixed(seconds / 60, 0) + " min";
  return seconds < 2 * 86400 ? Duration(seconds) : Counted(std::llround(seconds / 86400), "day");
}

std::string PercentDone(const v1::Job& job) {
  return absl::StrCat(static_cast<int>(100 * forms::FractionDone(job)), "%");
}

std::string ProgressLine(const client::Fit& fit) {
  const v1::Sampling& sampling = fit.job.spec().sampling();
  const v1::Progress::Chain total = forms::Totals(fit.job.progress());
  std::string line = absl::StrFormat("%4s  %s  %d/%d draws  %s", PercentDone(fit.job),
                                     Activity(fit.job, total.draws()), total.draws(),
                                     sampling.chains() * forms::ExpectedDraws(fit.job),
                                     Duration(forms::ElapsedSeconds(fit.job)));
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
  return absl::StrCat(Bar(forms::FractionDone(fit.job)), " ", ProgressLine(fit));
}

std::string BatchBar(const std::vector<v1::Job>& jobs) {
  double done = 0;
  for (const v1::Job& job : jobs) done += forms::HasEnded(job) ? 1 : forms::FractionDone(job);
  const double fraction = done / std::max<double>(jobs.size(), 1);
  std::string line =
      absl::StrFormat("%s %3d%%  %d of %s done", Bar(fraction), static_cast<int>(100 * fraction),
                      std::ranges::count(jobs, v1::Job::SUCCEEDED, &v1::Job::state),
                      Counted(std::ssize(jobs), "fit"));
  for (const auto state :
       {v1::Job::FAILED, v1::Job::CANCELLED, v1::Job::PAUSED, v1::Job::RUNNING}) {
    const auto first = std::ranges::find(jobs, state, &v1::Job::state);
    if (first != jobs.end())
      absl::StrAppend(&line, ", ", std::ranges::count(jobs, state, &v1::Job::state), " ",
                      forms::StateName(*first));
  }
  return line;
}

std::string UploadBar(int64_t sent, int64_t total) {
  if (total < sent) return "uploading " + Bytes(sent);
  return absl::StrFormat("%s %3d%%  uploading %s of %s", Bar(static_cast<double>(sent) / total),
                         100 * sent / total, Bytes(sent), Bytes(total));
}

std::string PriorMark(const v1::Job& job) {
  return job.spec().regression().prior_only() ? " (prior only)" : "";
}

}  // namespace hmcd::cli
