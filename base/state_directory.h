#ifndef HMCD_BASE_STATE_DIRECTORY_H_
#define HMCD_BASE_STATE_DIRECTORY_H_

#include <filesystem>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace hmcd {

// The folder where a server keeps its store, and where its local clients find it.
class StateDirectory {
 public:
  // Opens `path`, else $HMCD_STATE, else $XDG_STATE_HOME/hmcd, else ~/.local/state/hmcd. A missing
  // folder is created, for its owner alone.
  static absl::StatusOr<std::unique_ptr<StateDirectory>> Open(const std::string& path = "");

  StateDirectory(const StateDirectory&) = delete;
  StateDirectory& operator=(const StateDirectory&) = delete;
  ~StateDirectory();

  // Absolute.
  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path store_path() const { return path_ / "hmcd.db"; }
  std::filesystem::path lock_path() const { return path_ / "hmcd.lock"; }
  // Where a server that a client started writes its log.
  std::filesystem::path log_path() const { return path_ / "hmcd.log"; }

  // A name for the server's socket that fits a sockaddr_un and a gRPC address, however long or odd
  // the folder's path is. It holds only in this process, and only while this object lives.
  std::string socket_path() const;

 private:
  StateDirectory(std::filesystem::path path, int descriptor)
      : path_(std::move(path)), descriptor_(descriptor) {}

  std::filesystem::path path_;
  int descriptor_;
};

}  // namespace hmcd

#endif  // HMCD_BASE_STATE_DIRECTORY_H_
