#include "models/families/list.h"

namespace hmcd::families {

Family Binomial();
Family Gamma();
Family Gaussian();
Family Lognormal();
Family Negbinomial();
Family Poisson();
Family Student();

const std::vector<Family>& All() {
  static const auto& all = *new std::vector<Family>{
      Gaussian(), Student(), Lognormal(), Gamma(), Binomial(), Poisson(), Negbinomial(),
  };
  return all;
}

}  // namespace hmcd::families
