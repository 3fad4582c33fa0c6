#ifndef HMCD_SERVER_JOBS_LIMITS_H_
#define HMCD_SERVER_JOBS_LIMITS_H_

#include <cstddef>
#include <cstdint>

namespace hmcd::jobs {

// What a message may hold of any one list or array. Even three such stay under gRPC's 4 MB.
inline constexpr size_t kMessageBytes = 1 << 20;
inline constexpr int64_t kMostBlockValues = 1 << 20;  // That a chain yields in one slice.
inline constexpr size_t kBatchValues = 2 << 20;  // That one thread reads from the store at once.

inline constexpr size_t kLongestDisplayName = 256;
inline constexpr size_t kLongestRequestId = 128;
inline constexpr size_t kLongestBatchId = 40;
inline constexpr size_t kLongestParameterName = 4096;
inline constexpr size_t kLongestRemark = 2000;  // A note, a warning or an error.
inline constexpr size_t kMostRemarks = 50;

inline constexpr int kMostComparedJobs = 100;
inline constexpr size_t kMostReaders = 1000;
inline constexpr int64_t kMostHostedChains = 1024;  // Of one user's at a time. Each has a thread.
inline constexpr size_t kMostWaitingThreads = 16 * kMostHostedChains;
inline constexpr int64_t kMostIterations =
    1'000'000'000;  // For each of draws, warm-up and thinning.
inline constexpr int64_t kMostDepth = 20;
inline constexpr int64_t kMostSteps = 1'000'000;
inline constexpr int64_t kMostTrajectories = 1000;
inline constexpr size_t kMostDenseCoordinates = 2000;
inline constexpr size_t kMostRecordedCoordinates = 10'000;

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_LIMITS_H_
