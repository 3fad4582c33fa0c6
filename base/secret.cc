#include "base/secret.h"

#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "absl/strings/escaping.h"

namespace hmcd {

std::string NewSecret() {
  char bytes[32];
  if (getentropy(bytes, sizeof bytes) != 0)
    throw std::system_error(errno, std::generic_category(), "the system gives no random numbers");
  return absl::BytesToHexString({bytes, sizeof bytes});
}

}  // namespace hmcd
