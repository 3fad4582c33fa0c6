#ifndef HMCD_SERVER_JOBS_MESSAGES_H_
#define HMCD_SERVER_JOBS_MESSAGES_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/doubles.h"
#include "base/remarks.h"
#include "hmcd/v1/job.pb.h"

// Reading and writing the fields that several of the API's messages have.
namespace hmcd::jobs {

using Strings = google::protobuf::RepeatedPtrField<std::string>;
using Warnings = google::protobuf::RepeatedPtrField<v1::Warning>;

// The indices, ascending, of the names that match any of the patterns; all if there are none. A
// pattern that matches nothing is an error, in which it goes by `option`.
absl::StatusOr<std::vector<size_t>> Select(std::span<const std::string> names,
                                           const Strings& patterns, absl::string_view option);

// `text` as valid UTF-8, cut at a character's end if it is longer than kLongestRemark.
std::string Clipped(absl::string_view text);

// These skip what is there already, and stop at kMaxRemarks.
void AddNotes(const std::vector<std::string>& notes, Strings& target);
void AddWarnings(const std::vector<Warning>& warnings, Warnings& target);

// Adds names for as long as they fit one message, and returns how many it added.
size_t AddNames(std::span<const std::string> names, Strings& target);

// The size of a page: `usual` if none was asked for.
absl::StatusOr<int64_t> PageSize(int32_t asked, int64_t usual, int64_t most);

// Page tokens and cursors are lists of counts. `field` is for the error.
std::string EncodeCounts(std::span<const int64_t> counts);
absl::StatusOr<std::vector<int64_t>> DecodeCounts(absl::string_view token, size_t size,
                                                  absl::string_view field);
absl::Status BadToken(absl::string_view field);
// The count that a page token of one count holds, or `first` for the first page.
absl::StatusOr<int64_t> PageStart(const std::string& token, int64_t first);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_MESSAGES_H_
