#include "models/regression/effect_map.h"

#include <algorithm>
#include <utility>

#include "models/linear_algebra.h"
#include "models/regression/inverse_root.h"
#include "models/regression/levels.h"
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

}  // namespace

EffectMap::EffectMap(const GroupLayout& group)
    : effects_(static_cast<Index>(group.effects)),
      blocks_(MatrixXd::Zero(effects_, static_cast<Index>(group.size()))),
      scores_(VectorXd::Zero(blocks_.cols())) {}

EffectMap::EffectMap(MatrixXd level_blocks, const MatrixXd& precision, std::span<const double> mode,
                     const MatrixXd& coupling)
    : effects_(level_blocks.rows()), blocks_(std::move(level_blocks)), scores_(blocks_.cols()) {
  for (Level<Eigen::Dynamic> level{0, effects_}; level.first < scores_.size();
       level.first += effects_) {
    level.Part(scores_.data()) =
        (level.Block(blocks_) + precision).lazyProduct(level.Part(mode.data()));
  }
  FindLooseSpaces(precision, coupling);
}

// With the coefficients integrated out, the precision of S⁻¹·u at the mode is I − C·C′, where
// C = S′·coupling′. The loose directions are S times the left singular vectors of C.
void EffectMap::FindLooseSpaces(const MatrixXd& precision, const MatrixXd& coupling) {
  VectorXd unused;
  const Tape tape = AtOrigin({precision, 1}, unused);
  MatrixXd response(coupling.cols(), coupling.rows());  // S·C.
  for (Index first = 0; first < scores_.size(); first += effects_) {
    const auto root = tape.roots.middleCols(first, effects_);
    const MatrixXd covariance = root.lazyProduct(root.transpose());
    response.middleRows(first, effects_) =
        covariance.lazyProduct(coupling.middleCols(first, effects_).transpose());
  }
  const Spectrum spectrum = Decompose(coupling * response);
  const Index tight = (spectrum.values.array() < kLooseShare).count();
  for (Index end = spectrum.values.size(); end > tight; end -= LooseSpace::kMostDirections) {
    const Index first = std::max(end - LooseSpace::kMostDirections, tight);
    const VectorXd absorbed = spectrum.values.segment(first, end - first);
    const MatrixXd weights = spectrum.vectors.middleCols(first, end - first) *
                             absorbed.cwiseSqrt().cwiseInverse().asDiagonal();
    loose_.emplace_back(response * weights, absorbed, blocks_, scores_);
  }
}

EffectMap::Tape::Tape(const EffectMap& map)
    : roots(map.effects_, map.scores_.size()),
      shifts(map.scores_.size()),
      loose(map.loose_.begin(), map.loose_.end()),
      squares(MatrixXd::Zero(map.effects_, map.effects_)),
      gradient{squares} {}

double EffectMap::Forward(const Setting& setting, std::span<const double> z, std::span<double> u,
                          Tape& tape) const {
  const auto levels = effects_ == 1   ? &EffectMap::ForwardLevels<1>
                      : effects_ == 2 ? &EffectMap::ForwardLevels<2>
                                      : &EffectMap::ForwardLevels<Eigen::Dynamic>;
  LogProduct jacobian = (this->*levels)(setting, z.data(), u.data(), tape);
  for (size_t i = 0; i < loose_.size(); ++i)
    jacobian.Multiply(loose_[i].Stretch(setting, AsVector(u), tape.loose[i]));
  SumOuterProducts(u.data(), u.data(), effects_, scores_.size(), tape.squares.data());
  return jacobian.value() - setting.precision.cwiseProduct(tape.squares).sum() / 2;
}

template <int kEffects>
LogProduct EffectMap::ForwardLevels(const Setting& setting, const double* z, double* u,
                                    Tape& tape) const {
  using Vector = typename Level<kEffects>::Vector;
  using Matrix = typename Level<kEffects>::Matrix;
  const Matrix prior = setting.precision;
  const double weight = setting.data_weight;
  LogProduct jacobian;
  for (Level<kEffects> level{0, effects_}; level.first < scores_.size(); level.first += effects_) {
    const auto root = InverseRoot<Matrix>(weight * level.Block(blocks_) + prior);
    const Vector shift = weight * root.transpose().lazyProduct(level.Part(scores_.data()));
    level.Block(tape.roots) = root;
    level.Part(tape.shifts.data()) = shift;
    level.Part(u) = root.lazyProduct(shift + level.Part(z));
    for (Index i = 0; i < root.rows(); ++i) jacobian.Multiply(root(i, i));
  }
  return jacobian;
}

const SettingGradient& EffectMap::Backward(const Setting& setting, std::span<const double> z,
                                           std::span<const double> u, std::span<double> u_gradient,
                                           std::span<double> z_gradient, Tape& tape) const {
  AddToEachLevel(-1, setting.precision, u.data(), scores_.size(), u_gradient.data());
  tape.gradient.precision = -tape.squares / 2;
  tape.gradient.data_weight = 0;
  for (size_t i = loose_.size(); i-- > 0;)
    loose_[i].PullBack(setting, tape.loose[i], AsVector(u_gradient), tape.gradient);
  const auto levels = effects_ == 1   ? &EffectMap::BackwardLevels<1>
                      : effects_ == 2 ? &EffectMap::BackwardLevels<2>
                                      : &EffectMap::BackwardLevels<Eigen::Dynamic>;
  (this->*levels)(z.data(), u_gradient.data(), z_gradient.data(), tape);
  return tape.gradient;
}

template <int kEffects>
void EffectMap::BackwardLevels(const double* z, const double* u_gradient, double* z_gradient,
                               Tape& tape) const {
  using Vector = typename Level<kEffects>::Vector;
  using Matrix = typename Level<kEffects>::Matrix;
  Matrix prior_gradient = Matrix::Zero(effects_, effects_);
  double weight_gradient = 0;
  for (Level<kEffects> level{0, effects_}; level.first < scores_.size(); level.first += effects_) {
    const Matrix root = level.Block(tape.roots);
    const Vector shift = level.Part(tape.shifts.data());
    const Vector whitened = shift + level.Part(z);
    const Vector gradient = root.transpose().lazyProduct(level.Part(u_gradient));
    level.Part(z_gradient) = gradient;

    const Matrix pulled = gradient.lazyProduct(whitened.transpose()) +
                          shift.lazyProduct(gradient.transpose()) +
                          Matrix::Identity(effects_, effects_);
    const Matrix total_gradient = PrecisionGradient(root, pulled);
    prior_gradient += total_gradient;
    weight_gradient += total_gradient.cwiseProduct(level.Block(blocks_)).sum() +
                       root.lazyProduct(gradient).dot(level.Part(scores_.data()));
  }
  Level<kEffects>{0, effects_}.Block(tape.gradient.precision) += prior_gradient;
  tape.gradient.data_weight += weight_gradient;
}

EffectMap::Tape EffectMap::AtOrigin(const Setting& setting, VectorXd& u) const {
  Tape tape(*this);
  const VectorXd origin = u = VectorXd::Zero(scores_.size());
  ForwardLevels<Eigen::Dynamic>(setting, origin.data(), u.data(), tape);
  return tape;
}

void EffectMap::Invert(const Setting& setting, std::span<const double> u,
                       std::span<double> z) const {
  AsVector(z) = AsVector(u);
  for (size_t i = loose_.size(); i-- > 0;) loose_[i].Shrink(setting, AsVector(z));
  VectorXd centre;
  const Tape tape = AtOrigin(setting, centre);
  AsVector(z) -= centre;
  for (Index first = 0; first < scores_.size(); first += effects_) {
    auto part = AsVector(z.subspan(first, effects_));
    tape.roots.middleCols(first, effects_).triangularView<Eigen::Upper>().solveInPlace(part);
  }
}

}  // namespace hmcd::regression
