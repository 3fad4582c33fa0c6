#ifndef HMCD_SERVER_HTTP_ARRAYS_H_
#define HMCD_SERVER_HTTP_ARRAYS_H_

#include <cstdint>
#include <span>
#include <string>

#include "forms/draws.h"

// JSON for long arrays, written with no tree between.
namespace hmcd::http {

// Each in the shortest form that reads back exactly, or null if it is not finite.
std::string NumbersJson(std::span<const double> numbers);

std::string NamesJson(std::span<const std::string> names);

// {"a":[...],"b":[...]}, of a column-major matrix.
std::string NamedColumnsJson(std::span<const std::string> names, std::span<const double> matrix);

// A block of draws that are `thin` apart. With `only_divergent` it needs their statistics, and is
// empty if none has diverged.
std::string BlockJson(const forms::Columns& columns, const forms::Draws& draws, int64_t thin,
                      bool only_divergent = false);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_ARRAYS_H_
