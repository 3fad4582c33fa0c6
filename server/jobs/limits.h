#ifndef HMCD_SERVER_JOBS_LIMITS_H_
#define HMCD_SERVER_JOBS_LIMITS_H_

#include <cstddef>
#include <cstdint>

namespace hmcd::jobs {

// What a message may hold of any one list or array. Even three such stay under gRPC's 4 MB.
inline constexpr size_t kMessageBytes = 1 << 20;
inline constexpr int64_t kMaxBlockValues = 1 << 20;  // That a chain yields in one slice.
inline constexpr size_t kBatchValues = 2 << 20;  // That one thread reads from the store at once.

inline constexpr size_t kLongestDisplayName = 256;
inline constexpr size_t kLongestRequestId = 128;
inline constexpr size_t kLongestBatchId = 40;
inline constexpr size_t kLongestParameterName = 4096;
inline constexpr size_t kLongestRemark = 2000;  // A note, a warning or an error.
inline constexpr size_t kMaxRemarks = 50;

inline constexpr int kMaxComparedJobs = 100;
inline constexpr size_t kMaxReaders = 1000;
inline constexpr int64_t kMaxHostedChains = 1024;  // Of one user's at a time. Each has a thread.
inline constexpr size_t kMaxWaitingThreads = 16 * kMaxHostedChains;
inline constexpr int64_t kMaxIterations = 1'000'000'000;  // Of draws, warm-up and thinning, each.
inline constexpr int64_t kMaxDepth = 20;
inline constexpr int64_t kMaxSteps = 1'000'000;
inline constexpr int64_t kMaxTrajectories = 1000;
inline constexpr size_t kMaxDenseCoordinates = 2000;
inline constexpr size_t kMaxRecordedCoordinates = 10'000;

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_LIMITS_H_
