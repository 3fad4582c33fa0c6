#include "models/regression/coordinates/shrinkage_map.h"

#include "models/linear_algebra.h"
#include "models/regression/coordinates/log_product.h"
#include "models/terms/spans.h"

namespace hmcd::regression {

using Eigen::Index;
using Eigen::VectorXd;

ShrinkageMap::ShrinkageMap(const Problem& problem, const Laplace& laplace,
                           const Shrinkage& at_mode) {
  const auto p = static_cast<Index>(problem.layout.coefficients);
  const VectorXd mode = laplace.latent.head(p);
  Eigen::MatrixXd prior = laplace.prior_curvature;
  VectorXd shrunk = VectorXd::Zero(p);
  for (const Shrinkage::Member& member : at_mode.members())
    shrunk[member.coefficient] = member.precision;
  prior.diagonal() = (prior.diagonal() - shrunk).cwiseMax(0);
  prior_.setZero(p);
  for (Index j = 0; j < p; ++j) {
    if ((prior.col(j).array() != 0).count() == 1) std::swap(prior_[j], prior(j, j));
  }
  data_ = laplace.coefficient_rows.leftCols(p) + prior;
  data_.diagonal() *= 1 + kRidge;
  coupling_ = laplace.coefficient_rows.rightCols(laplace.latent.size() - p);
  prior_score_ = prior_.cwiseProduct(mode);
  score_ =
      data_ * mode + shrunk.cwiseProduct(mode) + coupling_ * laplace.latent.tail(coupling_.cols());
}

ShrinkageMap::Tape::Tape(const ShrinkageMap& map)
    : root(Eigen::MatrixXd::Zero(map.data_.rows(), map.data_.rows())),
      score(map.score_),
      shift(score),
      scratch(score),
      first_sums(score),
      second_sums(score) {}

// As InverseRoot does, by Gram-Schmidt.
void ShrinkageMap::Factor(double data_weight, const Shrinkage& shrinkage,
                          std::span<const double> latent, Tape& tape) const {
  VectorXd& diagonal = tape.scratch;
  diagonal = data_weight * data_.diagonal() + prior_;
  for (const Shrinkage::Member& member : shrinkage.members())
    diagonal[member.coefficient] += member.precision;
  for (Index j = 0; j < diagonal.size(); ++j) {
    auto column = tape.root.col(j).head(j + 1);
    column.setZero();
    column[j] = 1;
    for (Index i = 0; i < j; ++i) {
      const auto earlier = tape.root.col(i).head(i + 1);
      const double overlap = data_weight * earlier.dot(data_.col(j).head(i + 1));
      column.head(i + 1) -= overlap * earlier;
      diagonal[j] -= overlap * overlap;
    }
    column *= 1 / std::sqrt(diagonal[j]);
  }
  tape.score = score_;
  tape.score.noalias() -= coupling_ * AsVector(latent.subspan(diagonal.size()));
  tape.scratch = data_weight * tape.score + prior_score_;
  tape.shift.noalias() = tape.root.transpose() * tape.scratch;
}

double ShrinkageMap::Forward(double data_weight, const Shrinkage& shrinkage,
                             std::span<const double> z, std::span<double> latent,
                             Tape& tape) const {
  Factor(data_weight, shrinkage, latent, tape);
  tape.scratch = tape.shift + AsVector(z);
  AsVector(latent.first(z.size())).noalias() = tape.root * tape.scratch;
  LogProduct jacobian;
  for (const double entry : tape.root.diagonal()) jacobian.Multiply(entry);
  return jacobian.value();
}

// With v the gradient in z, w = S′·r and y = w + z, that in the precision is −S·Φ·S′, where Φ is
// the upper triangle of v·y′ + w·v′ + I, with its diagonal halved (see PrecisionGradient). Running
// sums give the diagonal of that, and its inner product with the precision is minus the trace of Φ.
double ShrinkageMap::Backward(double data_weight, const Shrinkage& shrinkage,
                              std::span<const double> z, std::span<double> latent_gradient,
                              std::span<double> z_gradient, std::span<double> hyper_gradient,
                              Tape& tape) const {
  auto v = AsVector(z_gradient);
  const VectorXd& w = tape.shift;
  v.noalias() = tape.root.transpose() * AsVector(latent_gradient.first(z.size()));
  VectorXd& diagonal = tape.scratch;
  for (VectorXd* sums : {&diagonal, &tape.first_sums, &tape.second_sums}) sums->setZero();
  double trace = 0;
  for (Index b = 0; b < v.size(); ++b) {
    const double y = w[b] + z[b], half = (v[b] * (y + w[b]) + 1) / 2;
    const auto column = tape.root.col(b).head(b + 1).array();
    auto first = tape.first_sums.head(b + 1).array(), second = tape.second_sums.head(b + 1).array();
    diagonal.head(b + 1).array() -= column * (first * y + second * v[b] + column * half);
    first += column * v[b];
    second += column * w[b];
    trace += half;
  }
  double of_data = -trace - diagonal.dot(prior_);
  for (const Shrinkage::Member& member : shrinkage.members()) {
    const double slope = member.precision * diagonal[member.coefficient];
    member.PullBack(slope, hyper_gradient);
    of_data -= slope;
  }
  // The first sums have come to S·v, the gradient in r.
  AsVector(latent_gradient.subspan(z.size())).noalias() -=
      data_weight * (coupling_.transpose() * tape.first_sums);
  return of_data / data_weight + tape.first_sums.dot(tape.score);
}

void ShrinkageMap::Invert(double data_weight, const Shrinkage& shrinkage,
                          std::span<const double> latent, std::span<double> z) const {
  Tape tape(*this);
  Factor(data_weight, shrinkage, latent, tape);
  AsVector(z) =
      tape.root.triangularView<Eigen::Upper>().solve(AsVector(latent.first(z.size()))) - tape.shift;
}

}  // namespace hmcd::regression
