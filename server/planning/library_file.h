#ifndef HMCD_SERVER_PLANNING_LIBRARY_FILE_H_
#define HMCD_SERVER_PLANNING_LIBRARY_FILE_H_

#include <sys/stat.h>

#include <string>

#include "absl/status/statusor.h"
#include "base/files.h"

namespace hmcd::jobs {

// A model's shared library, as it was when it was opened. Errors are kFailedPrecondition.
class LibraryFile {
 public:
  // Unless `expected_hash` is empty, a file with another hash is refused.
  static absl::StatusOr<LibraryFile> Open(const std::string& path,
                                          const std::string& expected_hash);

  const std::string& hash() const { return hash_; }

  // Whether its path still leads to it.
  absl::Status CheckInPlace() const;
  // Writing to the file would change the code that has been loaded from it.
  absl::Status CheckUnchanged() const;

 private:
  LibraryFile() = default;
  absl::Status Compare(int outcome, const struct stat& now) const;

  std::string path_;
  Descriptor file_;
  struct stat facts_ = {};
  std::string hash_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_LIBRARY_FILE_H_
