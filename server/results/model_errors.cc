#include "server/results/model_errors.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "server/jobs/limits.h"

namespace hmcd::jobs {
namespace {

// It is stored with the messages.
constexpr absl::string_view kDerivedPrefix = "in derived quantities: ";

}  // namespace

void SetModelErrors(const sampler::ModelErrors& errors, v1::ChainSummary& chain) {
  chain.set_model_errors(errors.count);
  chain.set_warmup_model_errors(errors.warmup_count);
  for (const std::string& message : errors.messages.list()) chain.add_model_error_messages(message);
  for (const std::string& message : errors.draw_messages.list())
    chain.add_model_error_messages(absl::StrCat(kDerivedPrefix, message));
}

diagnostics::ModelMessages GatherErrorMessages(const v1::Summary& summary) {
  sampler::ErrorMessages density, derived;
  for (const v1::ChainSummary& chain : summary.chains()) {
    for (absl::string_view message : chain.model_error_messages()) {
      if (absl::ConsumePrefix(&message, kDerivedPrefix)) {
        derived.Add(message);
      } else if (chain.model_errors() > 0) {
        density.Add(message);
      }
    }
  }
  return {density.list(), derived.list()};
}

void TrimErrorMessages(v1::Summary& summary) {
  size_t bytes = 0;
  for (v1::ChainSummary& chain : *summary.mutable_chains()) {
    for (const std::string& message : chain.model_error_messages()) bytes += message.size();
    if (bytes > kMessageBytes / 2) chain.clear_model_error_messages();
  }
}

}  // namespace hmcd::jobs
