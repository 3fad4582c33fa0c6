#ifndef HMCD_CLIENT_CLI_STAN_FILES_H_
#define HMCD_CLIENT_CLI_STAN_FILES_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/cli/output.h"
#include "forms/draws.h"
#include "hmcd/v1/job.pb.h"

namespace hmcd::cli {

// Writes a job's draws in CmdStan's CSV format, one file for each chain. The draws must come chain
// after chain, warm-up first, with statistics, and equally many of each chain.
class StanFiles {
 public:
  // The folder is made, if need be, when the first draws come.
  StanFiles(std::filesystem::path folder, v1::Job job)
      : folder_(std::move(folder)), job_(std::move(job)) {}

  // Valid while this object is.
  forms::DrawSink Sink();

  // Completes the last file. Fails if there were no draws.
  absl::Status Finish();

  // Of the chain that counts from 0.
  std::filesystem::path PathOf(int chain) const;

 private:
  absl::Status Add(const forms::Draws& draws);
  absl::Status StartChain(int chain);
  absl::Status EndChain();
  std::string Settings() const;

  std::filesystem::path folder_;
  v1::Job job_;
  std::vector<std::string> header_;
  std::string name_comments_;

  // Of the chain that is being written.
  std::optional<Output> file_;
  int chain_ = -1;
  int64_t warmup_rows_ = 0;
  int64_t rows_ = 0;
};

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_STAN_FILES_H_
