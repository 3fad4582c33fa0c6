#ifndef HMCD_BASE_FILES_H_
#define HMCD_BASE_FILES_H_

#include <unistd.h>

#include <string>
#include <utility>

#include "absl/status/statusor.h"

namespace hmcd {

// Owns a file descriptor, or the -1 of a call that failed.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.Release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (valid()) close(number_);
  }

  bool valid() const { return number_ >= 0; }
  int number() const { return number_; }
  int Release() { return std::exchange(number_, -1); }

 private:
  int number_;
};

// The two ends of a pipe, which no child inherits.
struct PipeEnds {
  Descriptor reading;
  Descriptor writing;
};
absl::StatusOr<PipeEnds> MakePipe();

// All the bytes of a file or a pipe; "-" is standard input. A failure is INVALID_ARGUMENT.
absl::StatusOr<std::string> ReadFile(const std::string& path);

// The value of an environment variable; empty if it is not set.
std::string Environment(const char* name);

}  // namespace hmcd

#endif  // HMCD_BASE_FILES_H_
