#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/utf8.h"
#include "server/sampler/chain.h"
#include "tests/fuzz/targets.h"

namespace hmcd::fuzz {
namespace {

void RequireShowable(const sampler::ErrorMessages& messages) {
  Require(messages.list().size() <= messages.kMaxCount, "messages are few");
  for (const std::string& message : messages.list()) {
    Require(message.size() <= messages.kMaxBytes, "a message is short");
    Require(Utf8Prefix(message) == message.size(), "a message is UTF-8");
    Require(std::ranges::none_of(message, absl::ascii_iscntrl), "a message is printable");
  }
}

// The bytes as a model's messages, which end with NUL.
void Messages(absl::string_view bytes) {
  sampler::Chain chain;
  for (const absl::string_view message : absl::StrSplit(bytes, '\0', absl::SkipEmpty()))
    chain.errors.messages.Add(message);
  RequireShowable(chain.errors.messages);
  const absl::StatusOr<sampler::Chain> back = sampler::Decode(sampler::Encode(chain));
  Require(back.ok() && *back == chain, "any message survives a checkpoint");
}

}  // namespace

void Checkpoint(absl::string_view bytes) {
  Messages(bytes);
  const absl::StatusOr<sampler::Chain> chain = sampler::Decode(bytes);
  if (!chain.ok()) return Require(absl::IsDataLoss(chain.status()), "damage is called so");
  Require(sampler::Encode(*chain) == bytes, "a checkpoint has one form");
  Require(chain->tuning.metric.scales.size() == chain->position.size(), "sizes agree");
  RequireShowable(chain->errors.messages);
  RequireShowable(chain->errors.draw_messages);
  sampler::Options options;
  options.warmup = 100;
  Require(sampler::RowCount(*chain, options) >= 0, "no count is negative");
}

}  // namespace hmcd::fuzz
