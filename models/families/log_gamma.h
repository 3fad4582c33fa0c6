#ifndef HMCD_MODELS_FAMILIES_LOG_GAMMA_H_
#define HMCD_MODELS_FAMILIES_LOG_GAMMA_H_

namespace hmcd::regression {

struct ValueAndSlope {
  double value;
  double slope;
};

// Unlike std::lgamma, safe to call from several threads.
double LogGamma(double x);

// log(Γ(x + y) / (Γ(x)·xʸ)), and its slope in x. It stays accurate as x grows and it falls to zero,
// where a difference of log gammas would be all rounding error.
class LogRising {
 public:
  explicit LogRising(double x);
  ValueAndSlope By(double y) const;

 private:
  double x_;
  ValueAndSlope remainder_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_FAMILIES_LOG_GAMMA_H_
