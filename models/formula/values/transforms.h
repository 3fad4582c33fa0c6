#ifndef HMCD_MODELS_FORMULA_VALUES_TRANSFORMS_H_
#define HMCD_MODELS_FORMULA_VALUES_TRANSFORMS_H_

#include <optional>
#include <span>
#include <vector>

// The functions whose result for one row depends on the other rows. Each is fitted once, and then
// applied to every row alone, so that a row gives the same bits in any table.
namespace hmcd::formula {

// R's scale().
struct Scaling {
  // What isn't given is the mean, and the root mean square about the centre (with n − 1). A
  // constant gets the scale 1, and so stays a constant.
  static Scaling Fit(std::span<const double> x, std::optional<double> centre,
                     std::optional<double> scale);

  double operator()(double x) const { return (x - centre) / scale; }

  double centre = 0;
  double scale = 1;
};

// R's poly(): the polynomials that are orthonormal over the fitted points, by the three-term
// recurrence of Forsythe (1957).
class OrthogonalPolynomials {
 public:
  // `x` must have more than `degree` distinct values.
  static OrthogonalPolynomials Fit(std::span<const double> x, int degree);

  // One column for each degree from 1.
  std::vector<std::vector<double>> Columns(std::span<const double> x) const;

 private:
  // p[k + 1] = ((x − shift[k])·p[k] − norm[k − 1]·p[k − 1]) / norm[k].
  struct Step {
    double shift;
    double previous_norm;
    double norm;

    double operator()(double x, double current, double previous) const {
      return ((x - shift) * current - previous_norm * previous) / norm;
    }
  };

  Scaling scaling_;  // Keeps the recurrence accurate far from zero.
  double constant_ = 0;
  std::vector<Step> steps_;
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_TRANSFORMS_H_
