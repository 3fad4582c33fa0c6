#ifndef HMCD_SERVER_EXECUTION_TARGET_ESS_H_
#define HMCD_SERVER_EXECUTION_TARGET_ESS_H_

#include <cstdint>

#include "base/remarks.h"
#include "hmcd/v1/results.pb.h"
#include "hmcd/v1/spec.pb.h"

// When a job with a target ESS stops. That depends on its draws alone, so a seed reproduces it.
namespace hmcd::jobs {

inline constexpr char kTargetMissed[] = "target_missed";

// How far chains go before they stop or are tested, if the longest has so many draws.
int64_t NextStop(const v1::Sampling& sampling, int64_t draws);

bool MeetsTarget(const v1::Sampling& sampling, const v1::Summary& summary);

// Where the job will probably stop, given a summary that fell short.
int64_t LikelyStop(const v1::Sampling& sampling, const v1::Summary& summary);

Warning TargetMissed(const v1::Sampling& sampling, const v1::Summary& summary);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_TARGET_ESS_H_
