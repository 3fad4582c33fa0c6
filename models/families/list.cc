#include "models/families/list.h"

#include "models/families/modifiers/extra_zeros.h"

namespace hmcd::families {

Family Bernoulli();
Family Beta();
Family BetaBinomial();
Family Binomial();
Family Categorical();
Family Cumulative();
Family Exgaussian();
Family Exponential();
Family Gamma();
Family Gaussian();
Family Geometric();
Family Lognormal();
Family Negbinomial();
Family Poisson();
Family ShiftedLognormal();
Family SkewNormal();
Family Student();
Family Weibull();

const std::vector<Family>& All() {
  static const auto& all = *new std::vector<Family>{
      Gaussian(),
      Student(),
      SkewNormal(),
      Lognormal(),
      ShiftedLognormal(),
      Exgaussian(),
      Gamma(),
      Exponential(),
      Weibull(),
      Beta(),
      Bernoulli(),
      Binomial(),
      BetaBinomial(),
      Poisson(),
      Negbinomial(),
      Geometric(),
      Cumulative(),
      Categorical(),
      ZeroInflated(Poisson()),
      ZeroInflated(Negbinomial()),
      ZeroInflated(Binomial()),
      ZeroInflated(Beta()),
      Hurdle(Poisson()),
      Hurdle(Negbinomial()),
      Hurdle(Gamma()),
      Hurdle(Lognormal()),
      ZeroOneInflated(Beta()),
  };
  return all;
}

}  // namespace hmcd::families
