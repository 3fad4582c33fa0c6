#include "models/terms/covariance.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace hmcd::regression {

namespace {

using Eigen::Index;
using Eigen::MatrixXd;

// Sets the sds and correlations of a covariance's root after `map` has changed each of its columns.
template <typename Root>
void Describe(const GroupLayout& group, const Root& given, const TriangularMap& centring,
              void (TriangularMap::*map)(std::span<double>) const, std::span<double> parameters) {
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, kMaxEffects, kMaxEffects>
      root = given;
  for (Index j = 0; j < root.cols(); ++j) (centring.*map)({&root(0, j), group.effects});
  auto next = parameters.begin();
  for (auto row : root.rowwise()) row /= * next++ = row.norm();
  for (const GroupLayout::Pair& pair : group.pairs)
    *next++ = std::clamp(root.row(pair.row).dot(root.row(pair.column)), -1.0, 1.0);
}

}  // namespace

Covariance::Covariance(const GroupLayout& group)
    : group_(group),
      sd_(group.effects),
      partial_(group.pairs.size()),
      remainder_(group.pairs.size()),
      factor_(MatrixXd::Identity(sd_.size(), sd_.size())),
      whitener_(factor_),
      precision_(factor_),
      scratch_(factor_),
      factor_gradient_(factor_) {}

void Covariance::Set(std::span<const double> hyper) {
  const Index k = sd_.size();
  for (Index i = 0; i < k; ++i) {
    sd_[i] = std::exp(hyper[i]);
    factor_(i, i) = 1;
  }
  // Each row of L has length 1. Its entries take their shares in turn, and the diagonal the rest.
  for (Index p = 0; p < partial_.size(); ++p) {
    const GroupLayout::Pair& pair = group_.pairs[p];
    partial_[p] = std::tanh(hyper[k + p]);
    remainder_[p] = 1 / std::cosh(hyper[k + p]);
    factor_(pair.row, pair.column) = partial_[p] * factor_(pair.row, pair.row);
    factor_(pair.row, pair.row) *= remainder_[p];
  }
  for (Index j = 0; j < k; ++j) {
    whitener_(j, j) = 1 / (factor_(j, j) * sd_[j]);
    for (Index i = j + 1; i < k; ++i) {
      double sum = 0;
      for (Index m = j; m < i; ++m) sum += factor_(i, m) * whitener_(m, j);
      whitener_(i, j) = -sum / factor_(i, i);
    }
  }
  precision_.noalias() = whitener_.transpose().lazyProduct(whitener_);
}

void Covariance::Report(const TriangularMap& centring, std::span<double> parameters) const {
  if (!centring.steps.empty()) {
    Describe(group_, sd_.asDiagonal() * factor_, centring, &TriangularMap::ToReported, parameters);
    return;
  }
  auto next = std::ranges::copy(sd_, parameters.begin()).out;
  for (const GroupLayout::Pair& pair : group_.pairs) {
    *next++ = factor_.row(pair.row).dot(factor_.row(pair.column));
  }
}

void Covariance::PullBack(const MatrixXd& precision_gradient, std::span<double> hyper_gradient) {
  // With G the gradient, P the precision and Λ = diag(sd)·L, the gradient in Λ is −P·(G + G′)·Λ⁻ᵀ.
  const Index k = sd_.size();
  scratch_.noalias() = precision_.lazyProduct(precision_gradient) +
                       precision_.lazyProduct(precision_gradient.transpose());
  for (Index i = 0; i < k; ++i) hyper_gradient[i] -= scratch_(i, i);
  if (group_.pairs.empty()) return;

  factor_gradient_.noalias() = -scratch_.lazyProduct(whitener_.transpose());
  double rest = 1;  // Of the row's length, before this entry took its share.
  for (Index p = 0; p < partial_.size(); ++p) {
    const GroupLayout::Pair& pair = group_.pairs[p];
    if (pair.column == pair.run_begin) rest = 1;
    double later = 0;
    for (size_t j = pair.column + 1; j <= pair.row; ++j) {
      later += factor_gradient_(pair.row, j) * factor_(pair.row, j);
    }
    const double own =
        factor_gradient_(pair.row, pair.column) * remainder_[p] * remainder_[p] * rest;
    hyper_gradient[k + p] += sd_[pair.row] * (own - partial_[p] * later);
    rest *= remainder_[p];
  }
}

void CorrelationFactor(const GroupLayout& group, std::span<const double> parameters,
                       MatrixXd& factor) {
  factor.setIdentity(group.effects, group.effects);
  for (size_t p = 0; p < group.pairs.size(); ++p) {
    const size_t i = group.pairs[p].row;
    const size_t j = group.pairs[p].column;
    const double explained = factor.row(i).head(j).dot(factor.row(j).head(j));
    const double rest = factor(i, i);
    if (factor(j, j) > 0) factor(i, j) = (parameters[group.effects + p] - explained) / factor(j, j);
    factor(i, j) = std::clamp(factor(i, j), -rest, rest);
    factor(i, i) = std::sqrt((rest - factor(i, j)) * (rest + factor(i, j)));
  }
}

bool UnconstrainCovariance(const GroupLayout& group, const TriangularMap& centring,
                           std::span<const double> parameters, std::span<double> hyper) {
  MatrixXd factor;
  CorrelationFactor(group, parameters, factor);
  if (!centring.steps.empty()) {
    const auto sds = Eigen::VectorXd::Map(parameters.data(), factor.rows());
    std::vector<double> centred(group.hypers());
    Describe(group, sds.asDiagonal() * factor, centring, &TriangularMap::ToCentred, centred);
    return factor.diagonal().minCoeff() > 0 && UnconstrainCovariance(group, {}, centred, hyper);
  }
  for (size_t i = 0; i < group.effects; ++i) hyper[i] = std::log(parameters[i]);
  for (size_t p = 0; p < group.pairs.size(); ++p) {
    const auto rest = factor.row(group.pairs[p].row).tail(group.effects - group.pairs[p].column);
    hyper[group.effects + p] = std::atanh(rest[0] / rest.norm());
  }
  return std::ranges::all_of(hyper.first(group.hypers()),
                             [](double x) { return std::isfinite(x); });
}

}  // namespace hmcd::regression
