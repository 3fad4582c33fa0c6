#ifndef HMCD_BASE_SECRET_H_
#define HMCD_BASE_SECRET_H_

#include <string>

namespace hmcd {

// 256 random bits, in hex. They are so many that a fast hash with no salt hides them.
std::string NewSecret();

}  // namespace hmcd

#endif  // HMCD_BASE_SECRET_H_
