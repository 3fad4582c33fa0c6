#include "models/regression/coordinates/effect_map.h"

#include <algorithm>
#include <utility>

#include "models/linear_algebra.h"
#include "models/regression/coordinates/log_product.h"
#include "models/terms/inverse_root.h"
#include "models/terms/levels.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// A direction counts as absorbed if the coefficients absorb more than this share of its precision.
constexpr double kAbsorbedShare = 0.1;

// One level's vectors and matrices, on the stack.
struct Level {
  using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, kMaxEffects, 1>;
  using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, kMaxEffects,
                               kMaxEffects>;

  // The part of `all` that belongs to the level whose first effect is at `first`.
  Eigen::Map<const Vector> Part(const double* all) const { return {all + first, size}; }
  Eigen::Map<Vector> Part(double* all) const { return {all + first, size}; }
  Eigen::Map<const Matrix> Block(const MatrixXd& all) const { return {&all(0, first), size, size}; }
  Eigen::Map<Matrix> Block(MatrixXd& all) const { return {&all(0, first), size, size}; }

  Index first;
  Index size;
};

using Vector = Level::Vector;
using Matrix = Level::Matrix;

}  // namespace

EffectMap::EffectMap(const Layout& layout, size_t group)
    : first_(layout.groups[group].first_latent),
      effects_(static_cast<Index>(layout.groups[group].effects)),
      data_{
          group, MatrixXd::Zero(effects_, static_cast<Index>(layout.groups[group].size())), {}, {}},
      scores_(VectorXd::Zero(data_.level_blocks.cols())) {}

EffectMap::EffectMap(const Layout& layout, Conditional conditional, const MatrixXd& precision,
                     const VectorXd& mode)
    : EffectMap(layout, conditional.group) {
  data_ = std::move(conditional);
  for (Level level{0, effects_}; level.first < scores_.size(); level.first += effects_) {
    level.Part(scores_.data()) =
        (level.Block(data_.level_blocks) + precision).lazyProduct(level.Part(mode.data() + first_));
  }
  FindAbsorbedSpaces(precision);
}

// With the coefficients integrated out, the precision of S⁻¹·u at the mode is I − C·C′, where
// C = S′·coupling′. The absorbed directions are S times the left singular vectors of C.
void EffectMap::FindAbsorbedSpaces(const MatrixXd& precision) {
  const MatrixXd& coupling = data_.coupling;
  Tape tape(*this);
  Centre({precision, 1}, tape);
  MatrixXd response(coupling.cols(), coupling.rows());  // S·C.
  for (Index first = 0; first < scores_.size(); first += effects_) {
    const auto root = tape.roots.middleCols(first, effects_);
    const MatrixXd covariance = root.lazyProduct(root.transpose());
    response.middleRows(first, effects_) =
        covariance.lazyProduct(coupling.middleCols(first, effects_).transpose());
  }
  const Spectrum spectrum = Decompose(coupling * response);
  const Index tight = (spectrum.values.array() < kAbsorbedShare).count();
  for (Index end = spectrum.values.size(); end > tight; end -= AbsorbedSpace::kMaxDirections) {
    const Index first = std::max(end - AbsorbedSpace::kMaxDirections, tight);
    const VectorXd absorbed = spectrum.values.segment(first, end - first);
    const MatrixXd weights = spectrum.vectors.middleCols(first, end - first) *
                             absorbed.cwiseSqrt().cwiseInverse().asDiagonal();
    absorbed_spaces_.emplace_back(response * weights, absorbed, data_.level_blocks, scores_);
  }
}

EffectMap::Tape::Tape(const EffectMap& map)
    : scores(map.scores_),
      absorbed(map.data_.coupling.rows()),
      roots(map.effects_, map.scores_.size()),
      shifts(map.scores_.size()),
      spaces(map.absorbed_spaces_.begin(), map.absorbed_spaces_.end()),
      squares(MatrixXd::Zero(map.effects_, map.effects_)),
      gradient{squares} {}

// The coefficients take their share of a parent's move first, so the scores feel only the rest.
void EffectMap::SetScores(std::span<const double> latent, Tape& tape) const {
  tape.scores = scores_;
  for (const Conditional::Parent& parent : data_.parents) {
    tape.absorbed.setZero();
    for (Index i = 0; i < parent.mode.size(); ++i) {
      const double move = latent[parent.first_latent + i] - parent.mode[i];
      tape.scores -= move * parent.cross.col(i);
      tape.absorbed += move * parent.coupling.col(i);
    }
    tape.scores.noalias() += data_.coupling.transpose().lazyProduct(tape.absorbed);
  }
}

double EffectMap::Forward(const Setting& setting, std::span<const double> position,
                          std::span<double> latent, Tape& tape) const {
  const auto z = position.subspan(first_, scores_.size());
  const auto u = latent.subspan(first_, scores_.size());
  SetScores(latent, tape);
  ForwardLevels(setting, z.data(), u.data(), tape);
  LogProduct jacobian;
  for (Index first = 0; first < scores_.size(); first += effects_) {
    for (Index e = 0; e < effects_; ++e) jacobian.Multiply(tape.roots(e, first + e));
  }
  for (size_t i = 0; i < absorbed_spaces_.size(); ++i)
    jacobian.Multiply(absorbed_spaces_[i].Stretch(setting, AsVector(u), tape.spaces[i]));
  SumOuterProducts(u.data(), u.data(), effects_, scores_.size(), tape.squares.data());
  return jacobian.value() - setting.precision.cwiseProduct(tape.squares).sum() / 2;
}

kernels::Levels EffectMap::ForKernels(double data_weight, const double* z, Tape& tape) const {
  return {.count = static_cast<size_t>(scores_.size() / effects_),
          .effects = static_cast<size_t>(effects_),
          .data_weight = data_weight,
          .blocks = data_.level_blocks.data(),
          .z = z,
          .scores = tape.scores.data(),
          .roots = tape.roots.data(),
          .shifts = tape.shifts.data()};
}

void EffectMap::ForwardLevels(const Setting& setting, const double* z, double* u,
                              Tape& tape) const {
  const double weight = setting.data_weight;
  const MatrixXd& prior = setting.precision;
  if (std::cmp_less_equal(effects_, kernels::kMaxLevelEffects))
    return kernels::ForwardLevels(ForKernels(weight, z, tape), prior.data(), u);
  for (Level level{0, effects_}; level.first < scores_.size(); level.first += effects_) {
    const auto root = InverseRoot<Matrix>(weight * level.Block(data_.level_blocks) + prior);
    const Vector shift = weight * root.transpose().lazyProduct(level.Part(tape.scores.data()));
    level.Block(tape.roots) = root;
    level.Part(tape.shifts.data()) = shift;
    level.Part(u) = root.lazyProduct(shift + level.Part(z));
  }
}

const SettingGradient& EffectMap::Backward(const Setting& setting, std::span<const double> position,
                                           std::span<const double> latent,
                                           std::span<double> latent_gradient,
                                           std::span<double> gradient, Tape& tape) const {
  const auto u = latent.subspan(first_, scores_.size());
  const auto u_gradient = latent_gradient.subspan(first_, scores_.size());
  AddToEachLevel(-1, setting.precision, u.data(), scores_.size(), u_gradient.data());
  tape.gradient.precision = -tape.squares / 2;
  tape.gradient.data_weight = 0;
  for (size_t i = absorbed_spaces_.size(); i-- > 0;)
    absorbed_spaces_[i].PullBack(setting, tape.spaces[i], AsVector(u_gradient), tape.gradient);
  BackwardLevels(setting.data_weight, &position[first_], u_gradient.data(), &gradient[first_],
                 tape);

  if (!data_.parents.empty()) tape.absorbed.noalias() = data_.coupling * tape.scores;
  for (const Conditional::Parent& parent : data_.parents) {
    for (Index i = 0; i < parent.mode.size(); ++i) {
      latent_gradient[parent.first_latent + i] +=
          parent.coupling.col(i).dot(tape.absorbed) - parent.cross.col(i).dot(tape.scores);
    }
  }
  return tape.gradient;
}

void EffectMap::BackwardLevels(double data_weight, const double* z, const double* u_gradient,
                               double* z_gradient, Tape& tape) const {
  MatrixXd& prior_gradient = tape.gradient.precision;
  double& weight_gradient = tape.gradient.data_weight;
  if (std::cmp_less_equal(effects_, kernels::kMaxLevelEffects)) {
    weight_gradient += kernels::BackwardLevels(ForKernels(data_weight, z, tape), u_gradient,
                                               z_gradient, prior_gradient.data());
    return;
  }
  for (Level level{0, effects_}; level.first < scores_.size(); level.first += effects_) {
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
    const Vector score_gradient = root.lazyProduct(gradient);
    weight_gradient += total_gradient.cwiseProduct(level.Block(data_.level_blocks)).sum() +
                       score_gradient.dot(level.Part(tape.scores.data()));
    level.Part(tape.scores.data()) = data_weight * score_gradient;
  }
}

VectorXd EffectMap::Centre(const Setting& setting, Tape& tape) const {
  const VectorXd origin = VectorXd::Zero(scores_.size());
  VectorXd u(scores_.size());
  ForwardLevels(setting, origin.data(), u.data(), tape);
  return u;
}

void EffectMap::Invert(const Setting& setting, std::span<const double> latent,
                       std::span<double> position) const {
  const auto z = position.subspan(first_, scores_.size());
  AsVector(z) = AsVector(latent.subspan(first_, z.size()));
  for (size_t i = absorbed_spaces_.size(); i-- > 0;)
    absorbed_spaces_[i].Shrink(setting, AsVector(z));
  Tape tape(*this);
  SetScores(latent, tape);
  AsVector(z) -= Centre(setting, tape);
  for (Index first = 0; first < scores_.size(); first += effects_) {
    auto part = AsVector(z.subspan(first, effects_));
    tape.roots.middleCols(first, effects_).triangularView<Eigen::Upper>().solveInPlace(part);
  }
}

}  // namespace hmcd::regression
