#ifndef HMCD_MODELS_TABLE_GZIP_H_
#define HMCD_MODELS_TABLE_GZIP_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace hmcd::table {

struct Inflated {
  enum { kWhole, kTooLarge, kCutShort, kDamaged } outcome;
  uint64_t size;  // As far as it got.
};

// Unpacks every member, as bgzip and `cat a.gz b.gz` write several, and stops past `most` bytes.
// It appends them to `text`, but if `wary`, only counts from where they pack better than any real
// table, so that a small file without end costs no memory.
Inflated Inflate(absl::string_view gzip, uint64_t most, bool wary, std::string& text);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_GZIP_H_
