#include "base/content.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <functional>
#include <utility>

#include "absl/cleanup/cleanup.h"

namespace hmcd {

Content::Content(std::string bytes) {
  const auto owner = std::make_shared<const std::string>(std::move(bytes));
  owner_ = owner;
  bytes_ = *owner;
}

absl::StatusOr<Content> Content::Map(const std::string& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return absl::ErrnoToStatus(errno, "cannot open " + path);
  const absl::Cleanup closer = [file] { close(file); };
  struct stat facts {};
  if (fstat(file, &facts) != 0) return absl::ErrnoToStatus(errno, "cannot read " + path);
  Content content;
  const auto size = static_cast<size_t>(facts.st_size);
  if (size == 0) return content;
  void* memory = mmap(nullptr, size, PROT_READ, MAP_SHARED, file, 0);
  if (memory == MAP_FAILED) return absl::ErrnoToStatus(errno, "cannot read " + path);
  content.owner_ = std::shared_ptr<void>(memory, [size](void* start) { munmap(start, size); });
  content.bytes_ = {static_cast<const char*>(memory), size};
  content.mapped_ = true;
  return content;
}

void Content::Evict(absl::string_view part) const {
  constexpr std::less<> kBefore;
  if (!mapped_ || kBefore(part.begin(), bytes_.begin()) || kBefore(bytes_.end(), part.end()))
    return;
  const size_t into_page = (part.data() - bytes_.data()) % sysconf(_SC_PAGESIZE);
  madvise(const_cast<char*>(part.data()) - into_page, part.size() + into_page, MADV_DONTNEED);
}

}  // namespace hmcd
