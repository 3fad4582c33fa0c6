#include "base/state_directory.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "base/files.h"
#include "base/status.h"

namespace hmcd {
namespace {

absl::StatusOr<std::filesystem::path> Choose(const std::string& path) {
  if (!path.empty()) return path;
  if (const std::string state = Environment("HMCD_STATE"); !state.empty()) return state;
  if (const std::string xdg = Environment("XDG_STATE_HOME"); !xdg.empty()) return xdg + "/hmcd";
  if (const std::string home = Environment("HOME"); !home.empty()) {
    return home + "/.local/state/hmcd";
  }
  return Invalid("there is no folder to keep jobs in: set HMCD_STATE or HOME");
}

}  // namespace

absl::StatusOr<std::unique_ptr<StateDirectory>> StateDirectory::Open(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(const std::filesystem::path chosen, Choose(path));
  std::error_code error;
  std::filesystem::path absolute = std::filesystem::absolute(chosen, error);
  if (!error && std::filesystem::create_directories(absolute, error)) {
    chmod(absolute.c_str(), S_IRWXU);
  }
  const int descriptor = open(absolute.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) {
    return Invalid("cannot use ", chosen.string(),
                   " as the state directory: ", error ? error.message() : std::strerror(errno));
  }
  return std::unique_ptr<StateDirectory>(new StateDirectory(std::move(absolute), descriptor));
}

StateDirectory::~StateDirectory() { close(descriptor_); }

std::string StateDirectory::socket_path() const {
  return absl::StrCat("/proc/self/fd/", descriptor_, "/hmcd.sock");
}

}  // namespace hmcd
