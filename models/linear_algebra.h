#ifndef HMCD_MODELS_LINEAR_ALGEBRA_H_
#define HMCD_MODELS_LINEAR_ALGEBRA_H_

#include <Eigen/Core>
#include <optional>

// Eigen's decompositions, compiled once. A program that links these also has Eigen's cache sizes
// pinned: its blocking, and so its rounding, would otherwise vary with the processor.
namespace hmcd {

// Added to a diagonal in proportion, so that rounding can't make a singular matrix indefinite.
inline constexpr double kRidge = 1e-13;

struct Spectrum {
  Eigen::VectorXd values;   // Ascending.
  Eigen::MatrixXd vectors;  // Orthonormal columns.
};

// Reads the lower triangle of `symmetric`, which may be empty.
Spectrum Decompose(const Eigen::MatrixXd& symmetric);

// The upper triangular W with W·W′ = precision⁻¹, if `precision` is positive definite. It reads the
// lower triangle.
std::optional<Eigen::MatrixXd> CovarianceRoot(const Eigen::MatrixXd& precision);

// The Q and the R of `matrix`'s thin QR decomposition.
Eigen::MatrixXd OrthonormalBasis(const Eigen::MatrixXd& matrix);
Eigen::MatrixXd TriangularFactor(const Eigen::MatrixXd& matrix);

}  // namespace hmcd

#endif  // HMCD_MODELS_LINEAR_ALGEBRA_H_
