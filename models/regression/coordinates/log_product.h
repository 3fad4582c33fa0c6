#ifndef HMCD_MODELS_REGRESSION_COORDINATES_LOG_PRODUCT_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_LOG_PRODUCT_H_

#include <cmath>

namespace hmcd::regression {

// The logarithm of a product of many positive factors, at the cost of few logarithms.
class LogProduct {
 public:
  void Multiply(double factor) {
    product_ *= factor;
    if (product_ < 1e-100 || product_ > 1e100) {
      logarithm_ += std::log(product_);
      product_ = 1;
    }
  }
  double value() const { return logarithm_ + std::log(product_); }

 private:
  double product_ = 1;
  double logarithm_ = 0;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_LOG_PRODUCT_H_
