#ifndef HMCD_BASE_FILES_H_
#define HMCD_BASE_FILES_H_

#include <unistd.h>

#include <cstdint>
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

// A file or a pipe to read; "-" is standard input. A failure to open or read is INVALID_ARGUMENT.
class InputFile {
 public:
  // Whether Open and Read can be expected to work. It takes nothing from a pipe.
  static absl::Status Check(const std::string& path);
  static absl::StatusOr<InputFile> Open(const std::string& path);

  // 0 for a pipe.
  int64_t size() const { return size_; }
  // Fewer than `most` bytes only at the end. A pipe can only go on from where it is.
  absl::StatusOr<std::string> Read(int64_t offset, size_t most);

 private:
  InputFile(std::string path, Descriptor file, int64_t size)
      : path_(std::move(path)), file_(std::move(file)), size_(size) {}

  std::string path_;
  Descriptor file_;
  int64_t size_;
  int64_t offset_ = 0;
};

absl::StatusOr<std::string> ReadFile(const std::string& path);

// The value of an environment variable; empty if it is not set.
std::string Environment(const char* name);

}  // namespace hmcd

#endif  // HMCD_BASE_FILES_H_
