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
// It appends them to `text` until they pass `most_kept`, and from there on only counts.
Inflated Inflate(absl::string_view gzip, uint64_t most, uint64_t most_kept, std::string& text);

// What the last member's trailer says of its size (RFC 1952). Only a hint.
uint64_t ClaimedSize(absl::string_view gzip);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_GZIP_H_
