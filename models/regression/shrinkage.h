#ifndef HMCD_MODELS_REGRESSION_SHRINKAGE_H_
#define HMCD_MODELS_REGRESSION_SHRINKAGE_H_

#include <cmath>
#include <span>
#include <vector>

#include "models/terms/layout.h"

namespace hmcd::regression {

// The prior precisions of the shrunk coefficients. That in a smooth is 1/sd². In a horseshoe it is
// 1/(global·local)², plus that of the slab.
class Shrinkage {
 public:
  struct Member {
    // Adds what follows from a slope in the logarithm of the precision.
    void PullBack(double slope, std::span<double> hyper_gradient) const {
      hyper_gradient[global] -= 2 * (1 - slab_share) * slope;
      if (local == global) return;
      hyper_gradient[local] -= 2 * (1 - slab_share) * slope;
      hyper_gradient[global + 1] -= slab_share * slope;
    }

    size_t coefficient;
    size_t global, local;  // Among the hyperparameters; the same in a smooth.
    double slab_scale;
    double precision = 0;
    double slab_share = 0;  // Of that.
  };

  explicit Shrinkage(const Layout& layout) {
    for (const ShrunkLayout& part : layout.shrunk) {
      for (size_t i = 0; i < part.coefficients.size(); ++i) {
        members_.push_back({part.coefficients[i], part.first_hyper,
                            part.first_hyper + (part.is_horseshoe() ? 2 + i : 0), part.slab_scale});
      }
    }
  }

  // `value(hyper)` is on its natural scale.
  void Set(const auto& value) {
    for (Member& m : members_) {
      const bool is_smooth = m.local == m.global;
      const double sd = value(m.global) * (is_smooth ? 1 : value(m.local));
      const double slab = is_smooth ? 0 : 1 / (m.slab_scale * m.slab_scale * value(m.global + 1));
      m.precision = 1 / (sd * sd) + slab;
      m.slab_share = slab / m.precision;
    }
  }

  const std::vector<Member>& members() const { return members_; }

 private:
  std::vector<Member> members_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_SHRINKAGE_H_
