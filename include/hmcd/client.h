// The C++ client. Link the CMake target hmcd::client.

#ifndef HMCD_CLIENT_H_
#define HMCD_CLIENT_H_

#include "base/status.h"
#include "client/cpp/client.h"

#endif  // HMCD_CLIENT_H_
