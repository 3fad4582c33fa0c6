#include "server/threads/guarded.h"

#include <new>

#include "absl/strings/str_cat.h"

namespace hmcd::jobs {

absl::Status Guarded(const std::function<absl::Status()>& work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("the server failed: ", error.what()));
  }
}

}  // namespace hmcd::jobs
