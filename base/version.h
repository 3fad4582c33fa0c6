#ifndef HMCD_BASE_VERSION_H_
#define HMCD_BASE_VERSION_H_

#include <string_view>

namespace hmcd {

// The release and a digest of the server's sources, such as "0.1.0+5f3a9c1e". Builds that may give
// different draws for one seed have different versions.
std::string_view Version();

}  // namespace hmcd

#endif  // HMCD_BASE_VERSION_H_
