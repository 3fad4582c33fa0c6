#include "models/regression/coordinates/coefficient_map.h"

#include <cmath>

#include "base/status.h"
#include "models/linear_algebra.h"
#include "models/regression/coordinates/log_product.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

double Scale(double data_weight, double data_share) {
  return 1 / std::sqrt(data_weight * data_share + (1 - data_share));
}

}  // namespace

absl::StatusOr<CoefficientMap> CoefficientMap::Standardizing(const Problem& problem,
                                                             const Laplace& laplace) {
  const auto p = static_cast<Index>(problem.layout.coefficients);
  const Index q = laplace.latent.size() - p;
  MatrixXd precision = laplace.coefficient_rows.leftCols(p) + laplace.prior_curvature;
  precision.diagonal() *= 1 + kRidge;
  std::optional<MatrixXd> root = CovarianceRoot(precision);
  if (!root) return Invalid("neither the data nor the priors pin down all the coefficients");

  CoefficientMap map(problem);
  map.basis_ = *std::move(root);
  map.data_shares_ = VectorXd::Zero(p);
  if (problem.precision_power != 0) {
    const Spectrum prior = Decompose(map.basis_.transpose() * laplace.prior_curvature * map.basis_);
    map.basis_ *= prior.vectors;
    map.data_shares_ = (1 - prior.values.array()).max(0).min(1);
  }
  map.mode_ = laplace.latent.head(p);
  map.inverse_basis_ = map.basis_.transpose() * precision;
  map.coupling_ = map.basis_.transpose() * laplace.coefficient_rows.rightCols(q);
  map.coupled_mode_ = map.coupling_ * laplace.latent.tail(q);
  return map;
}

CoefficientMap::Tape::Tape(const CoefficientMap& map)
    : scales(VectorXd::Ones(map.mode_.size())), scratch(map.mode_.size()) {}

double CoefficientMap::Forward(double data_weight, std::span<const double> z,
                               std::span<double> latent, Tape& tape) const {
  auto coefficients = AsVector(latent.first(z.size()));
  if (!standardizes()) {
    coefficients = AsVector(z);
    problem_.ToLatent(latent.first(z.size()));
    return 0;
  }

  LogProduct scaling;
  if (problem_.precision_power != 0) {
    for (Index i = 0; i < mode_.size(); ++i) {
      tape.scales[i] = Scale(data_weight, data_shares_[i]);
      scaling.Multiply(tape.scales[i]);
    }
  }
  tape.scratch = tape.scales.cwiseProduct(AsVector(z)) + coupled_mode_;
  tape.scratch.noalias() -= coupling_ * AsVector(latent.subspan(z.size()));
  coefficients = mode_;
  coefficients.noalias() += basis_ * tape.scratch;

  return scaling.value();
}

double CoefficientMap::Backward(std::span<const double> z, std::span<double> latent_gradient,
                                std::span<double> z_gradient, Tape& tape) const {
  auto gradient = AsVector(latent_gradient.first(z.size()));
  if (!standardizes()) {
    for (size_t j = 0; j < z.size(); ++j) {
      z_gradient[j] =
          latent_gradient[j] + latent_gradient[problem_.InterceptOf(j)] * problem_.centres[j];
    }
    problem_.centring.coefficients.GradientToReported(z_gradient);
    return 0;
  }

  tape.scratch.noalias() = basis_.transpose() * gradient;
  AsVector(latent_gradient.subspan(z.size())).noalias() -= coupling_.transpose() * tape.scratch;
  AsVector(z_gradient) = tape.scales.cwiseProduct(tape.scratch);
  const auto log_scale_gradients = 1 + AsVector(z_gradient).array() * AsVector(z).array();
  return -(log_scale_gradients * data_shares_.array() * tape.scales.array().square()).sum() / 2;
}

void CoefficientMap::Invert(double data_weight, std::span<const double> latent,
                            std::span<double> z) const {
  const auto coefficients = AsVector(latent.first(z.size()));
  if (!standardizes()) {
    AsVector(z) = coefficients;
    problem_.ToReported(z);
    return;
  }
  AsVector(z) = inverse_basis_ * (coefficients - mode_) +
                coupling_ * AsVector(latent.subspan(z.size())) - coupled_mode_;
  for (Index i = 0; i < mode_.size(); ++i) z[i] /= Scale(data_weight, data_shares_[i]);
}

}  // namespace hmcd::regression
