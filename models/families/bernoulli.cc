#include "models/families/base/family.h"

namespace hmcd::families {

Family Binomial();

Family Bernoulli() {
  Family family = Binomial();
  family.name = "bernoulli";
  family.description = "Yes or no";
  family.response = ResponseKind::kBinary;
  family.cdf_log_odds = nullptr;
  return family;
}

}  // namespace hmcd::families
