// Neal's (2003) funnel: v ~ normal(0, 3), x ~ normal(0, exp(v / 2)). No one step size suits both
// its neck and its mouth, so hmcd warns of it. With the data {"centred": false}, it samples x /
// exp(v / 2) instead, which is easy. "size" is the length of x, by default 9.

#include <hmcd/model.h>

class Funnel {
 public:
  explicit Funnel(const hmcd::ModelData& data)
      : size_(data.Has("size") ? data.Integer("size") : 9),
        centred_(!data.Has("centred") || data.Integer("centred") != 0) {
    if (size_ < 1 || size_ > 1'000'000)
      throw std::invalid_argument("size must be from 1 to 1000000");
  }

  std::vector<hmcd::Variable> Parameters() const {
    return {{.name = "v"}, {.name = centred_ ? "x" : "z", .shape = {size_}}};
  }

  double LogDensity(std::span<const double> x, std::span<double> gradient) const {
    const double v = x[0];
    const double precision = centred_ ? std::exp(-v) : 1;
    double log_density = -v * v / 18;
    gradient[0] = -v / 9;
    for (size_t i = 1; i <= size_; ++i) {
      const double square = x[i] * x[i] * precision;
      log_density -= (square + (centred_ ? v : 0)) / 2;
      gradient[i] = -x[i] * precision;
      if (centred_) gradient[0] += (square - 1) / 2;
    }
    return log_density;
  }

  std::vector<hmcd::Variable> Derived() const {
    return {{.name = "x", .shape = {centred_ ? 0 : size_}}};
  }

  void Derive(std::span<const double> x, hmcd::Generator& /*random*/, std::span<double> out) const {
    for (size_t i = 0; i < out.size(); ++i) out[i] = std::exp(x[0] / 2) * x[1 + i];
  }

 private:
  size_t size_;
  bool centred_;
};

HMCD_EXPORT_MODEL(Funnel)
