#include "models/regression/effect_map.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "models/linear_algebra.h"
#include "models/regression/log_product.h"
#include "models/regression/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// A direction counts as loose if the coefficients absorb more than this share of its precision.
constexpr double kLooseShare = 0.1;

// One level's vectors and matrices, on the stack. Common sizes are known to the compiler.
template <int kEffects>
struct Level {
  static constexpr int kMost = kEffects == Eigen::Dynamic ? kMostEffects : kEffects;
  using Vector = Eigen::Matrix<double, kEffects, 1, Eigen::ColMajor, kMost, 1>;
  using Matrix = Eigen::Matrix<double, kEffects, kEffects, Eigen::ColMajor, kMost, kMost>;

  // The part of `all` that belongs to the level whose first effect is at `first`.
  Eigen::Map<const Vector> Part(const double* all) const { return {all + first, size}; }
  Eigen::Map<Vector> Part(double* all) const { return {all + first, size}; }
  Eigen::Map<const Matrix> Block(const MatrixXd& all) const { return {&all(0, first), size, size}; }
  Eigen::Map<Matrix> Block(MatrixXd& all) const { return {&all(0, first), size, size}; }

  Index first;
  Index size;
};

// The upper triangular S with S′·precision·S = I, by Gram-Schmidt in that inner product.
template <typename Matrix>
Matrix InverseRoot(const Matrix& precision) {
  const Index size = precision.rows();
  Matrix root = Matrix::Identity(size, size);
  for (Index j = 0; j < size; ++j) {
    double squared_length = precision(j, j);
    for (Index i = 0; i < j; ++i) {
      const double overlap = root.col(i).dot(precision.col(j));
      root.col(j) -= overlap * root.col(i);
      squared_length -= overlap * overlap;
    }
    root.col(j) *= 1 / std::sqrt(squared_length);
  }
  return root;
}

}  // namespace

EffectMap::EffectMap(const GroupLayout& group)
    : effects_(static_cast<Index>(group.effects)),
      blocks_(MatrixXd::Zero(effects_, static_cast<Index>(group.size()))),
      scores_(VectorXd::Zero(blocks_.cols())) {}

EffectMap::EffectMap(const GroupLayout& group, MatrixXd level_blocks, const MatrixXd& precision,
                     std::span<const double> mode, const MatrixXd& coupling)
    : effects_(static_cast<Index>(group.effects)),
      blocks_(std::move(level_blocks)),
      scores_(blocks_.cols()) {
  for (Index first = 0; first < scores_.size(); first += effects_) {
    const Level<Eigen::Dynamic> level{first, effects_};
    level.Part(scores_.data()) =
        (level.Block(blocks_) + precision).lazyProduct(level.Part(mode.data()));
  }
  FindLooseDirections(precision, coupling);
}

// With the coefficients integrated out, w's precision at the mode is I − C·C′ for C = S′·coupling′.
// The loose directions are the left singular vectors of C.
void EffectMap::FindLooseDirections(const MatrixXd& precision, const MatrixXd& coupling) {
  VectorXd unused;
  const Tape tape = AtOrigin({precision, 1}, unused);
  MatrixXd whitened(coupling.rows(), coupling.cols());  // C′.
  for (Index first = 0; first < scores_.size(); first += effects_) {
    whitened.middleCols(first, effects_) =
        coupling.middleCols(first, effects_).lazyProduct(tape.roots.middleCols(first, effects_));
  }
  const Spectrum spectrum = Decompose(whitened * whitened.transpose());
  for (Index i = 0; i < spectrum.values.size(); ++i) {
    if (spectrum.values[i] < kLooseShare) continue;
    LooseDirection loose{(whitened.transpose() * spectrum.vectors.col(i)).normalized(),
                         MatrixXd::Zero(effects_, effects_), 0, 0};
    for (Index first = 0; first < scores_.size(); first += effects_) {
      const Level<Eigen::Dynamic> level{first, effects_};
      const VectorXd d = level.Block(tape.roots).lazyProduct(level.Part(loose.vector.data()));
      loose.moment += d.lazyProduct(d.transpose());
      loose.data += d.dot(level.Block(blocks_).lazyProduct(d));
    }
    loose.unabsorbed = std::max(loose.data - spectrum.values[i], 0.0);
    loose_.push_back(std::move(loose));
  }
}

EffectMap::Tape::Tape(const EffectMap& map)
    : roots(map.effects_, map.scores_.size()),
      shifts(map.scores_.size()),
      stretched(VectorXd::Zero(map.scores_.size())),
      precision_gradient(map.effects_, map.effects_) {}

EffectMap::LooseDirection::Precisions EffectMap::LooseDirection::At(const Setting& setting) const {
  const double prior = moment.cwiseProduct(setting.precision).sum();
  return {setting.data_weight * data + prior, setting.data_weight * unabsorbed + prior};
}

double EffectMap::Forward(const Setting& setting, std::span<const double> z, std::span<double> u,
                          Tape& tape) const {
  tape.stretched = AsVector(z);
  LogProduct jacobian;
  for (const LooseDirection& loose : loose_) {
    const auto [held, free] = loose.At(setting);
    const double stretch = std::sqrt(held / free);
    tape.stretched += (stretch - 1) * loose.vector.dot(AsVector(z)) * loose.vector;
    jacobian.Multiply(stretch);
  }
  const auto levels = effects_ == 1   ? &EffectMap::ForwardLevels<1>
                      : effects_ == 2 ? &EffectMap::ForwardLevels<2>
                                      : &EffectMap::ForwardLevels<Eigen::Dynamic>;
  return jacobian.value() + (this->*levels)(setting, u, tape);
}

template <int kEffects>
double EffectMap::ForwardLevels(const Setting& setting, std::span<double> u, Tape& tape) const {
  using Vector = typename Level<kEffects>::Vector;
  using Matrix = typename Level<kEffects>::Matrix;
  const Matrix prior = setting.precision;
  LogProduct jacobian;
  double squares = 0;
  for (Level<kEffects> level{0, effects_}; level.first < scores_.size(); level.first += effects_) {
    const auto root = InverseRoot<Matrix>(setting.data_weight * level.Block(blocks_) + prior);
    const Vector shift =
        setting.data_weight * root.transpose().lazyProduct(level.Part(scores_.data()));
    const Vector effects = root.lazyProduct(shift + level.Part(tape.stretched.data()));
    level.Block(tape.roots) = root;
    level.Part(tape.shifts.data()) = shift;
    level.Part(u.data()) = effects;
    squares += effects.dot(prior.lazyProduct(effects));
    for (Index i = 0; i < root.rows(); ++i) jacobian.Multiply(root(i, i));
  }
  return jacobian.value() - squares / 2;
}

double EffectMap::Backward(const Setting& setting, std::span<const double> z,
                           std::span<const double> u, std::span<const double> u_gradient,
                           std::span<double> z_gradient, Tape& tape) const {
  const auto levels = effects_ == 1   ? &EffectMap::BackwardLevels<1>
                      : effects_ == 2 ? &EffectMap::BackwardLevels<2>
                                      : &EffectMap::BackwardLevels<Eigen::Dynamic>;
  double weight_gradient = (this->*levels)(setting, u, u_gradient, z_gradient, tape);
  for (const LooseDirection& loose : loose_) {
    const auto [held, free] = loose.At(setting);
    const double stretch = std::sqrt(held / free);
    const double along = loose.vector.dot(AsVector(z_gradient));
    const double half_log_gradient = (stretch * along * loose.vector.dot(AsVector(z)) + 1) / 2;
    tape.precision_gradient += half_log_gradient * (1 / held - 1 / free) * loose.moment;
    weight_gradient += half_log_gradient * (loose.data / held - loose.unabsorbed / free);
    AsVector(z_gradient) += (stretch - 1) * along * loose.vector;
  }
  return weight_gradient;
}

// For a gradient G in a Cholesky factor C = S⁻ᵀ, the gradient in C·C′ is S·Φ(C′G)·S′, where Φ keeps
// the lower triangle and halves the diagonal (Murray 2016).
template <int kEffects>
double EffectMap::BackwardLevels(const Setting& setting, std::span<const double> u,
                                 std::span<const double> u_gradient, std::span<double> w_gradient,
                                 Tape& tape) const {
  using Vector = typename Level<kEffects>::Vector;
  using Matrix = typename Level<kEffects>::Matrix;
  const Matrix prior = setting.precision;
  Matrix prior_gradient = Matrix::Zero(effects_, effects_);
  double weight_gradient = 0;
  for (Level<kEffects> level{0, effects_}; level.first < scores_.size(); level.first += effects_) {
    const Matrix root = level.Block(tape.roots);
    const Vector effects = level.Part(u.data());
    const Vector shift = level.Part(tape.shifts.data());
    const Vector whitened = shift + level.Part(tape.stretched.data());
    const Vector pulled = level.Part(u_gradient.data()) - prior.lazyProduct(effects);
    const Vector gradient = root.transpose().lazyProduct(pulled);
    level.Part(w_gradient.data()) = gradient;

    Matrix inner = Matrix::Zero(effects_, effects_);
    for (Index j = 0; j < inner.cols(); ++j) {
      inner(j, j) = -((whitened[j] + shift[j]) * gradient[j] + 1) / 2;
      for (Index i = j + 1; i < inner.rows(); ++i) {
        inner(i, j) = -whitened[i] * gradient[j] - gradient[i] * shift[j];
      }
    }
    const Matrix half = root.lazyProduct(inner);
    const Matrix total_gradient = half.lazyProduct(root.transpose());
    prior_gradient += total_gradient - effects.lazyProduct(effects.transpose()) / 2;
    weight_gradient += total_gradient.cwiseProduct(level.Block(blocks_)).sum() +
                       root.lazyProduct(gradient).dot(level.Part(scores_.data()));
  }
  std::copy_n(prior_gradient.data(), prior_gradient.size(), tape.precision_gradient.data());
  return weight_gradient;
}

EffectMap::Tape EffectMap::AtOrigin(const Setting& setting, VectorXd& u) const {
  Tape tape(*this);
  u.resize(scores_.size());
  ForwardLevels<Eigen::Dynamic>(setting, AsSpan(u), tape);
  return tape;
}

void EffectMap::Invert(const Setting& setting, std::span<const double> u,
                       std::span<double> z) const {
  VectorXd centre;
  const Tape tape = AtOrigin(setting, centre);
  AsVector(z) = AsVector(u) - centre;
  for (Index first = 0; first < scores_.size(); first += effects_) {
    auto part = AsVector(z.subspan(first, effects_));
    tape.roots.middleCols(first, effects_).triangularView<Eigen::Upper>().solveInPlace(part);
  }
  for (const LooseDirection& loose : loose_) {
    const auto [held, free] = loose.At(setting);
    AsVector(z) += (std::sqrt(free / held) - 1) * loose.vector.dot(AsVector(z)) * loose.vector;
  }
}

}  // namespace hmcd::regression
