#ifndef HMCD_MODELS_TERMS_SPANS_H_
#define HMCD_MODELS_TERMS_SPANS_H_

#include <Eigen/Core>
#include <span>

// Views that turn Eigen's vectors into spans, and back.
namespace hmcd::regression {

inline std::span<double> AsSpan(Eigen::VectorXd& vector) {
  return {vector.data(), static_cast<size_t>(vector.size())};
}
inline std::span<const double> AsSpan(const Eigen::VectorXd& vector) {
  return {vector.data(), static_cast<size_t>(vector.size())};
}
inline Eigen::Map<Eigen::VectorXd> AsVector(std::span<double> span) {
  return {span.data(), std::ssize(span)};
}
inline Eigen::Map<const Eigen::VectorXd> AsVector(std::span<const double> span) {
  return {span.data(), std::ssize(span)};
}

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_SPANS_H_
