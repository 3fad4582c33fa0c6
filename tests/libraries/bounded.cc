// Every kind of bound, with known moments; and derived values that are random, or fail.

#include <hmcd/model.h>

class Bounded {
 public:
  explicit Bounded(const hmcd::ModelData& data) : given_(data.Numbers("given")) {}

  static std::vector<hmcd::Variable> Parameters() {
    return {{.name = "above", .lower = 1},
            {.name = "below", .upper = -1},
            {.name = "between", .lower = 2, .upper = 6},
            {.name = "grid", .shape = {2, 2}}};
  }

  // Less their bounds: exponential(1), −exponential(2) and 4 beta(2, 1). Each cell of the grid is
  // normal around its place.
  static double LogDensity(std::span<const double> x, std::span<double> gradient) {
    double log_density = -x[0] + 2 * x[1] + std::log(x[2] - 2);
    gradient[0] = -1;
    gradient[1] = 2;
    gradient[2] = 1 / (x[2] - 2);
    for (int place = 0; place < 4; ++place) {
      gradient[3 + place] = place - x[3 + place];
      log_density -= gradient[3 + place] * gradient[3 + place] / 2;
    }
    return log_density;
  }

  std::vector<hmcd::Variable> Derived() const { return {{"noise"}, {"given", {given_.size()}}}; }

  void Derive(std::span<const double> x, hmcd::Generator& random, std::span<double> out) const {
    if (given_.empty() && x[3] > 0) throw std::domain_error("not here");
    out[0] = random.Normal();
    std::ranges::copy(given_, out.begin() + 1);
  }

 private:
  std::vector<double> given_;
};

HMCD_EXPORT_MODEL(Bounded)
