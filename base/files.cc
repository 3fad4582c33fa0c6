#include "base/files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "base/status.h"

namespace hmcd {

absl::StatusOr<std::string> ReadFile(const std::string& path) {
  const auto failure = [&] {
    return Invalid("cannot read \"", path, "\": ", std::strerror(errno));
  };
  const Descriptor file(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.valid()) return failure();
  std::string content;
  if (struct stat facts; fstat(file.number(), &facts) == 0) content.reserve(facts.st_size);
  char buffer[1 << 16];
  while (const ssize_t count = TEMP_FAILURE_RETRY(read(file.number(), buffer, sizeof buffer))) {
    if (count < 0) return failure();
    content.append(buffer, count);
  }
  return content;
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
