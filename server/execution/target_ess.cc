#include "server/execution/target_ess.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/mentions.h"
#include "base/text.h"
#include "server/diagnostics/offenders.h"

namespace hmcd::jobs {
namespace {

constexpr int64_t kFirstTest = 250;

double LowestEss(const v1::Summary& summary) {
  return std::fmin(summary.min_ess_bulk(), summary.min_ess_tail());
}

}  // namespace

// The tests are so far apart that all of them cost about three times the last.
int64_t NextStop(const v1::Sampling& sampling, int64_t draws) {
  if (!sampling.has_target_ess()) return sampling.draws();
  int64_t doubled = kFirstTest;
  while (doubled * 3 / 2 < draws) doubled *= 2;
  return std::min(doubled >= draws ? doubled : doubled * 3 / 2, sampling.draws());
}

bool MeetsTarget(const v1::Sampling& sampling, const v1::Summary& summary) {
  return LowestEss(summary) >= static_cast<double>(sampling.target_ess()) &&
         summary.max_rhat() <= diagnostics::kRhatLimit;
}

int64_t LikelyStop(const v1::Sampling& sampling, const v1::Summary& summary) {
  const double needed = static_cast<double>(summary.draws()) *
                        static_cast<double>(sampling.target_ess()) / LowestEss(summary);
  const auto capped =
      static_cast<int64_t>(std::fmin(needed, static_cast<double>(sampling.draws())));
  return NextStop(sampling, std::max(capped, summary.draws() + 1));
}

Warning TargetMissed(const v1::Sampling& sampling, const v1::Summary& summary) {
  const std::string found =
      std::isnan(LowestEss(summary) + summary.max_rhat())
          ? "ESS and R-hat are undefined"
          : absl::StrFormat("the lowest ESS is %.0f and the highest R-hat %.3f", LowestEss(summary),
                            summary.max_rhat());
  return {kTargetMissed,
          absl::StrCat("The job stopped at its cap of ", Counted(sampling.draws(), "draw"),
                       " a chain, where ", found, "; the target was ", sampling.target_ess(),
                       " and ", diagnostics::kRhatLimit,
                       Marked(". {`hmc extend`} adds draws, and {--draws} sets the cap."))};
}

}  // namespace hmcd::jobs
