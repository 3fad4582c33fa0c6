#include "server/store/disk.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/files.h"

namespace hmcd::store {
namespace {

constexpr int64_t kHeadroom = 64 << 20;

// By statfs's f_type. Several are not in <linux/magic.h>, as their drivers aren't in the kernel.
constexpr std::pair<uint32_t, const char*> kNetworkTypes[] = {
    {0x00006969, "NFS"},    {0x0000517b, "SMB"},  {0xfe534d42, "SMB"},    {0xff534d42, "SMB"},
    {0x0bd00bd0, "Lustre"}, {0x47504653, "GPFS"}, {0x19830326, "BeeGFS"}, {0x00c36400, "CephFS"},
    {0x5346414f, "AFS"},    {0x6b414653, "AFS"},  {0x01021997, "9p"},     {0xaad7aaea, "PanFS"},
    {0x73757245, "Coda"},   {0x01161970, "GFS2"}, {0x7461636f, "OCFS2"},  {0x20030528, "OrangeFS"},
    {0x786f4256, "vboxsf"}};

// Local file systems use FUSE too, so those go by their names.
constexpr uint32_t kFuseType = 0x65735546;
constexpr absl::string_view kNetworkFuseNames[] = {
    "blobfuse", "blobfuse2", "ceph-fuse", "gcsfuse", "glusterfs", "gvfsd-fuse",
    "juicefs",  "mfs",       "rclone",    "s3fs",    "sshfs",     "vmhgfs-fuse"};

// A line of mountinfo has the device third, and the type, such as "fuse.sshfs", after a lone dash.
std::string FuseName(const std::filesystem::path& folder) {
  struct stat facts {};
  if (stat(folder.c_str(), &facts) != 0) return "";
  const std::string device = absl::StrCat(major(facts.st_dev), ":", minor(facts.st_dev));
  std::ifstream mounts("/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const std::vector<absl::string_view> fields = absl::StrSplit(line, ' ');
    const auto dash = std::ranges::find(fields, "-");
    if (fields.size() > 2 && fields[2] == device && fields.end() - dash > 1)
      return std::string(absl::StripPrefix(dash[1], "fuse."));
  }
  return "";
}

// Empty if it is local, or unknown.
std::string NetworkName(const std::filesystem::path& folder) {
  struct statfs facts {};
  if (statfs(folder.c_str(), &facts) != 0) return "";
  const auto type = static_cast<uint32_t>(facts.f_type);
  for (const auto& [known, name] : kNetworkTypes) {
    if (type == known) return name;
  }
  if (type != kFuseType) return "";
  const std::string name = FuseName(folder);
  return std::ranges::count(kNetworkFuseNames, name) > 0 ? name : "";
}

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

std::optional<Warning> WarnOfNetwork(const std::filesystem::path& folder) {
  const std::string name = NetworkName(folder);
  if (name.empty()) return std::nullopt;
  return Warning{"network_file_system",
                 absl::StrCat("The server's state directory is on a network file system (", name,
                              "), where its store can be damaged and jobs lost. Run `hmcd stop`, "
                              "move the directory to a local disk, and point HMCD_STATE or the "
                              "server's --state there.")};
}

}  // namespace hmcd::store
