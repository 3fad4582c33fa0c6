#ifndef HMCD_CLIENT_CLI_BATCH_SUBMISSION_H_
#define HMCD_CLIENT_CLI_BATCH_SUBMISSION_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/context.h"

namespace hmcd::cli {

// Has the server make the jobs of a batch, or for --dry-run their plans. A fit that is refused is
// noted, and stops no other.
class BatchSubmission {
 public:
  // The fits that have no seed of their own get `seed`, the next number, and so on.
  BatchSubmission(Context& context, client::Client client, std::optional<uint64_t> seed);

  const std::string& batch() const { return batch_; }
  const std::vector<client::Fit>& fits() const { return fits_; }
  // Of the first fit that was refused.
  const absl::Status& refusal() const { return refusal_; }

  // One fit, or with --by, one for each subset. An error means that no more can be added.
  absl::Status Add(const Arguments& arguments);
  // For any thread. It adds no more.
  void Stop() { stopped_ = true; }
  bool stopped() const { return stopped_; }

 private:
  absl::Status Submit(const Arguments& arguments, const v1::Job& job);

  Context& context_;
  const client::Client client_;
  const std::optional<uint64_t> seed_;
  const std::string batch_;
  std::map<std::string, v1::Data> sent_;  // By path, the files that the server has.
  std::vector<client::Fit> fits_;
  absl::Status refusal_;
  std::atomic<bool> stopped_ = false;
};

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_BATCH_SUBMISSION_H_
