#include "base/files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "base/status.h"

namespace hmcd {

namespace {

absl::Status CannotRead(const std::string& path, int error) {
  return Invalid("cannot read \"", path, "\": ", std::strerror(error));
}

}  // namespace

absl::Status InputFile::Check(const std::string& path) {
  if (path == "-") return absl::OkStatus();
  struct stat facts {};
  if (stat(path.c_str(), &facts) != 0 || access(path.c_str(), R_OK) != 0)
    return CannotRead(path, errno);
  return S_ISDIR(facts.st_mode) ? CannotRead(path, EISDIR) : absl::OkStatus();
}

absl::StatusOr<InputFile> InputFile::Open(const std::string& path) {
  Descriptor file(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                              : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat facts {};
  if (!file.valid() || fstat(file.number(), &facts) != 0) return CannotRead(path, errno);
  return InputFile(path, std::move(file), S_ISREG(facts.st_mode) ? facts.st_size : 0);
}

absl::StatusOr<std::string> InputFile::Read(int64_t offset, size_t most) {
  if (offset != offset_ && lseek(file_.number(), offset - offset_, SEEK_CUR) < 0)
    return absl::AbortedError("the data came from a pipe, and cannot be sent again");
  std::string bytes;
  bytes.reserve(std::min<size_t>(most, size_));
  char buffer[1 << 16];
  while (const ssize_t count = TEMP_FAILURE_RETRY(
             read(file_.number(), buffer, std::min(sizeof buffer, most - bytes.size())))) {
    if (count < 0) return CannotRead(path_, errno);
    bytes.append(buffer, count);
  }
  offset_ = offset + std::ssize(bytes);
  return bytes;
}

absl::StatusOr<std::string> ReadFile(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(InputFile file, InputFile::Open(path));
  return file.Read(0, SIZE_MAX);
}

absl::StatusOr<PipeEnds> MakePipe() {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return absl::ErrnoToStatus(errno, "cannot make a pipe");
  return PipeEnds{Descriptor(ends[0]), Descriptor(ends[1])};
}

std::string Environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

}  // namespace hmcd
