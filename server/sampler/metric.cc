#include "server/sampler/metric.h"

namespace hmcd::sampler {

void Metric::Multiply(std::span<double> vector) const {
  Stretch(vector);
  Scale(vector);
}

void Metric::MultiplyTransposed(std::span<double> vector) const {
  Scale(vector);
  Stretch(vector);
}

void Metric::Scale(std::span<double> vector) const {
  for (size_t i = 0; i < vector.size(); ++i) vector[i] *= scales[i];
}

void Metric::Stretch(std::span<double> vector) const {
  for (size_t k = 0; k < stretches.size(); ++k) {
    const auto direction = std::span(directions).subspan(k * vector.size(), vector.size());
    AddScaled((stretches[k] - 1) * Dot(direction, vector), direction, vector);
  }
}

}  // namespace hmcd::sampler
