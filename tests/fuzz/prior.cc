#include "models/priors/prior.h"

#include <cmath>

#include "base/utf8.h"
#include "tests/fuzz/targets.h"

namespace hmcd::fuzz {

void Prior(absl::string_view bytes) {
  const auto prior = regression::Prior::Parse(ValidUtf8(bytes));
  if (!prior.ok()) {
    const absl::string_view message = prior.status().message();
    Require(absl::IsInvalidArgument(prior.status()), "a refusal blames the input");
    return Require(Utf8Prefix(message) == message.size(), "a refusal is UTF-8");
  }
  Require(std::isfinite(prior->shape) && std::isfinite(prior->location), "arguments are finite");
  Require(std::isfinite(prior->scale) && prior->scale > 0, "the scale is positive");
  const auto again = regression::Prior::Parse(prior->ToString());
  Require(again.ok() && again->kind == prior->kind, "what is shown can be read");
}

}  // namespace hmcd::fuzz
