#include "models/regression/coordinates/hyper_map.h"

#include <utility>

#include "models/regression/coordinates/log_product.h"
#include "models/terms/spans.h"

namespace hmcd::regression {

using Eigen::Index;
using Eigen::VectorXd;

HyperMap::HyperMap(VectorXd origin, const Eigen::MatrixXd& root)
    : origin_(std::move(origin)),
      sds_(root.rowwise().norm()),
      mixing_(sds_.cwiseInverse().asDiagonal() * root),
      unmixing_(root.colwise().squaredNorm().cwiseInverse().asDiagonal() * root.transpose() *
                sds_.asDiagonal()) {}

void HyperMap::FitWarps(const LogDensity& log_density) {
  std::vector<Warp> warps;
  VectorXd gradient(origin_.size());
  for (Index j = 0; j < origin_.size(); ++j) {
    const VectorXd direction = unmixing_.col(j).normalized();
    warps.push_back(Warp::Fit([&](double distance) -> ValueAndSlope {
      const double value = log_density(distance * direction, gradient);
      return {value, gradient.dot(direction)};
    }));
  }
  warps_ = std::move(warps);
}

double HyperMap::Forward(std::span<const double> z, VectorXd& hyper, Tape& tape) const {
  hyper.noalias() = mixing_.lazyProduct(AsVector(z));
  LogProduct jacobian;
  for (Index j = 0; j < hyper.size(); ++j) {
    tape[j] = warps_.empty() ? Warp::Image{hyper[j], 1, 0} : warps_[j].At(hyper[j]);
    hyper[j] = origin_[j] + sds_[j] * tape[j].value;
    jacobian.Multiply(tape[j].slope);
  }
  return jacobian.value();
}

void HyperMap::Backward(const Tape& tape, VectorXd& hyper_gradient,
                        std::span<double> z_gradient) const {
  for (Index j = 0; j < hyper_gradient.size(); ++j)
    hyper_gradient[j] = hyper_gradient[j] * sds_[j] * tape[j].slope + tape[j].bend / tape[j].slope;
  AsVector(z_gradient).noalias() = mixing_.transpose().lazyProduct(hyper_gradient);
}

void HyperMap::Invert(const VectorXd& hyper, std::span<double> z) const {
  VectorXd mixed = (hyper - origin_).cwiseQuotient(sds_);
  for (size_t j = 0; j < warps_.size(); ++j) mixed[j] = warps_[j].Invert(mixed[j]);
  AsVector(z) = unmixing_.lazyProduct(mixed);
}

}  // namespace hmcd::regression
