#ifndef HMCD_BASE_CONTENT_H_
#define HMCD_BASE_CONTENT_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace hmcd {

// The bytes of a file, which never change. Copies share them.
class Content {
 public:
  explicit Content(std::string bytes = "");

  // The file must not change while a copy lives. It takes memory only where it has been read.
  static absl::StatusOr<Content> Map(const std::string& path);

  absl::string_view bytes() const { return bytes_; }

  // Frees the memory of `part`, if that lies in a mapped file. It can still be read.
  void Evict(absl::string_view part) const;

 private:
  std::shared_ptr<const void> owner_;
  absl::string_view bytes_;
  bool mapped_ = false;
};

}  // namespace hmcd

#endif  // HMCD_BASE_CONTENT_H_
