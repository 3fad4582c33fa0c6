#include "server/store/disk.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "base/files.h"

namespace hmcd::store {
namespace {

constexpr int64_t kHeadroom = 64 << 20;

}  // namespace

DiskSpace SpaceAt(const std::filesystem::path& folder) {
  struct statvfs facts {};
  if (statvfs(folder.c_str(), &facts) != 0) return {};
  return {static_cast<int64_t>(facts.f_bavail * facts.f_frsize),
          static_cast<int64_t>(facts.f_blocks * facts.f_frsize)};
}

absl::Status CheckRoom(const std::filesystem::path& folder, int64_t bytes) {
  const DiskSpace space = SpaceAt(folder);
  const bool fits = space.total == 0 || space.free - bytes >= std::min(kHeadroom, space.total / 8);
  return fits ? absl::OkStatus() : DiskFull();
}

bool MeansFull(int error) { return error == ENOSPC || error == EDQUOT || error == EFBIG; }

absl::Status DiskFull() { return absl::ResourceExhaustedError("the server's disk is full"); }

absl::Status WriteFault() {
  if (MeansFull(errno)) return DiskFull();
  return absl::InternalError(absl::StrCat("the store cannot write: ", std::strerror(errno)));
}

absl::Status Sync(const std::filesystem::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return file.valid() && fsync(file.number()) == 0 ? absl::OkStatus() : WriteFault();
}

}  // namespace hmcd::store
