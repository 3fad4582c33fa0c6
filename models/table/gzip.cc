#include "models/table/gzip.h"

#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <memory>

namespace hmcd::table {

namespace {

// What a table may unpack to, of which so many bytes have been read.
uint64_t Plausible(uint64_t packed) { return (16 << 20) + 20 * packed; }

// What the last member's trailer says of its size (RFC 1952). Only a hint.
uint64_t ClaimedSize(absl::string_view gzip) {
  uint64_t size = 0;
  for (size_t i = 1; i <= std::min<size_t>(4, gzip.size()); ++i) {
    size = size << 8 | static_cast<unsigned char>(gzip[gzip.size() - i]);
  }
  return size;
}

}  // namespace

Inflated Inflate(absl::string_view gzip, uint64_t most, bool wary, std::string& text) {
  const size_t packed = gzip.size();
  if (wary) text.reserve(std::min({ClaimedSize(gzip), Plausible(packed), most}));
  bool keeps = true;
  const auto state = std::make_unique<inflate_state>();
  std::string chunk(1 << 18, '\0');
  uint64_t size = 0;
  for (bool new_member = true;;) {
    if (new_member) {
      isal_inflate_init(state.get());
      state->crc_flag = ISAL_GZIP;
    }
    const auto offered = static_cast<uint32_t>(std::min<size_t>(gzip.size(), 1 << 30));
    state->next_in = reinterpret_cast<uint8_t*>(const_cast<char*>(gzip.data()));
    state->avail_in = offered;
    state->next_out = reinterpret_cast<uint8_t*>(chunk.data());
    state->avail_out = chunk.size();
    if (isal_inflate(state.get()) != ISAL_DECOMP_OK) return {Inflated::kDamaged, size};
    gzip.remove_prefix(offered - state->avail_in);
    const size_t produced = chunk.size() - state->avail_out;
    size += produced;
    if (size > most) return {Inflated::kTooLarge, size};
    keeps = keeps && (!wary || size <= Plausible(packed - gzip.size()));
    if (keeps) text.append(chunk, 0, produced);

    new_member = state->block_state == ISAL_BLOCK_FINISH;
    if (new_member && gzip.find_first_not_of('\0') == absl::string_view::npos)
      return {Inflated::kWhole, size};
    if (!new_member && produced == 0 && state->avail_in == offered)
      return {gzip.empty() ? Inflated::kCutShort : Inflated::kDamaged, size};
  }
}

}  // namespace hmcd::table
