// The effects of coaching in eight schools (Rubin 1981), not centred:
//   y ~ normal(theta, sigma), theta = mu + tau z, z ~ normal(0, 1),
//   mu ~ normal(0, 5), tau ~ half-Cauchy(0, 5).

#include <hmcd/model.h>

class EightSchools {
 public:
  explicit EightSchools(const hmcd::ModelData& data)
      : y_(data.Numbers("y")), sigma_(data.Numbers("sigma")) {
    if (y_.size() != sigma_.size()) throw std::invalid_argument("y and sigma differ in length");
  }

  std::vector<hmcd::Variable> Parameters() const {
    return {{.name = "mu"}, {.name = "tau", .lower = 0}, {.name = "z", .shape = {y_.size()}}};
  }

  double LogDensity(std::span<const double> x, std::span<double> gradient) const {
    const double mu = x[0], tau = x[1];
    double log_density = -mu * mu / 50 - std::log1p(tau * tau / 25);
    gradient[0] = -mu / 25;
    gradient[1] = -2 * tau / (25 + tau * tau);
    for (size_t j = 0; j < y_.size(); ++j) {
      const double z = x[2 + j];
      const double residual = (y_[j] - mu - tau * z) / sigma_[j];
      log_density -= (z * z + residual * residual) / 2;
      gradient[0] += residual / sigma_[j];
      gradient[1] += residual / sigma_[j] * z;
      gradient[2 + j] = residual / sigma_[j] * tau - z;
    }
    return log_density;
  }

  std::vector<hmcd::Variable> Derived() const { return {{.name = "theta", .shape = {y_.size()}}}; }

  void Derive(std::span<const double> x, hmcd::Generator& /*random*/,
              std::span<double> theta) const {
    for (size_t j = 0; j < theta.size(); ++j) theta[j] = x[0] + x[1] * x[2 + j];
  }

 private:
  std::vector<double> y_;
  std::vector<double> sigma_;
};

HMCD_EXPORT_MODEL(EightSchools)
