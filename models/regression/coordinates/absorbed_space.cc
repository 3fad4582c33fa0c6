#include "models/regression/coordinates/absorbed_space.h"

#include <utility>

#include "models/terms/inverse_root.h"
#include "models/terms/levels.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

double Inner(const double* a, const double* b, Index size) {
  double sum = 0;
  for (Index i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

template <int kKnown>
Index SizeOf(Index size) {
  return kKnown == Eigen::Dynamic ? size : kKnown;
}

void AddScaled(double factor, const double* source, Index size, double* target) {
  for (Index i = 0; i < size; ++i) target[i] += factor * source[i];
}

}  // namespace

AbsorbedSpace::AbsorbedSpace(MatrixXd directions, const VectorXd& absorbed, const MatrixXd& blocks,
                             const VectorXd& scores)
    : effects_(blocks.rows()),
      directions_(std::move(directions)),
      data_directions_(directions_.rows(), directions_.cols()),
      scores_(directions_.transpose().lazyProduct(scores)),
      moments_(effects_ * effects_, directions_.cols() * directions_.cols()) {
  for (Index first = 0; first < directions_.rows(); first += effects_) {
    data_directions_.middleRows(first, effects_) =
        blocks.middleCols(first, effects_).lazyProduct(directions_.middleRows(first, effects_));
  }
  unabsorbed_ = data_ = directions_.transpose().lazyProduct(data_directions_);
  // Rounding must not leave less than nothing.
  unabsorbed_.diagonal() = (data_.diagonal() - absorbed).cwiseMax(0) + 1e-12 * data_.diagonal();
  for (Index pair = 0; pair < moments_.cols(); ++pair) {
    SumOuterProducts(&directions_(0, pair % data_.rows()), &directions_(0, pair / data_.rows()),
                     effects_, directions_.rows(), &moments_(0, pair));
  }
}

AbsorbedSpace::Tape::Tape(const AbsorbedSpace& space)
    : sums(space.moments_.rows() * space.data_.rows()),
      held_root(space.data_),
      free_root(space.data_),
      data_pull(space.scores_),
      whitened(space.scores_) {}

template <typename Work>
void AbsorbedSpace::WithSizes(const Work& work) const {
  const Index count = data_.rows();
  if (effects_ == 1 && count == 1) return work.template operator()<1, 1>();
  if (effects_ == 1 && count == 2) return work.template operator()<1, 2>();
  if (effects_ == 2 && count == 2) return work.template operator()<2, 2>();
  work.template operator()<Eigen::Dynamic, Eigen::Dynamic>();
}

template <int kEffects, int kCount>
void AbsorbedSpace::Measure(const Setting& setting, const Effects& u, Tape& tape) const {
  using Sized = Small<kCount>;
  const Index count = SizeOf<kCount>(data_.rows());
  const Index effects = SizeOf<kEffects>(effects_);
  const Index area = effects * effects;
  const double* prior = setting.precision.data();
  typename Sized::Matrix held = Sized::Matrix::Zero(count, count), free = held;
  for (Index pair = 0; pair < count * count; ++pair) {
    const double from_prior = Inner(prior, &moments_(0, pair), area);
    held(pair) = setting.data_weight * data_(pair) + from_prior;
    free(pair) = setting.data_weight * unabsorbed_(pair) + from_prior;
  }
  const typename Sized::Matrix held_root = InverseRoot(held);
  Sized::Matrix::Map(tape.held_root.data(), count, count) = held_root;
  Sized::Matrix::Map(tape.free_root.data(), count, count) = InverseRoot(free);

  typename Sized::Vector pull = Sized::Vector::Zero(count);  // D′·(Q·u − ω·g).
  for (Index a = 0; a < count; ++a) {
    SumOuterProducts(&directions_(0, a), u.data(), effects, u.size(), &tape.sums[a * area]);
    tape.data_pull[a] = data_directions_.col(a).dot(u) - scores_[a];
    pull[a] = setting.data_weight * tape.data_pull[a] + Inner(prior, &tape.sums[a * area], area);
  }
  Sized::Vector::Map(tape.whitened.data(), count) = held_root.transpose().lazyProduct(pull);
}

double AbsorbedSpace::Stretch(const Setting& setting, Effects u, Tape& tape) const {
  WithSizes([&]<int kEffects, int kCount> { Measure<kEffects, kCount>(setting, u, tape); });
  double jacobian = 1;
  for (Index a = 0; a < data_.rows(); ++a) {
    u += (tape.free_root.row(a) - tape.held_root.row(a)).dot(tape.whitened) * directions_.col(a);
    jacobian *= tape.free_root(a, a) / tape.held_root(a, a);
  }
  return jacobian;
}

void AbsorbedSpace::Shrink(const Setting& setting, Effects u) const {
  Tape tape(*this);
  Measure<Eigen::Dynamic, Eigen::Dynamic>(setting, u, tape);
  const VectorXd stretched = tape.held_root.lazyProduct(tape.whitened);
  const VectorXd whitened =
      MatrixXd(tape.free_root).triangularView<Eigen::Upper>().solve(stretched);
  u += directions_ * (MatrixXd(tape.held_root) * whitened - stretched);
}

void AbsorbedSpace::PullBack(const Setting& setting, const Tape& tape, Effects u_gradient,
                             SettingGradient& gradient) const {
  WithSizes([&]<int kEffects, int kCount> {
    PullBackSized<kEffects, kCount>(setting, tape, u_gradient, gradient);
  });
}

template <int kEffects, int kCount>
void AbsorbedSpace::PullBackSized(const Setting& setting, const Tape& tape, Effects& u_gradient,
                                  SettingGradient& gradient) const {
  using Column = typename Small<kCount>::Vector;
  using Square = typename Small<kCount>::Matrix;
  const Index count = SizeOf<kCount>(data_.rows());
  const Index effects = SizeOf<kEffects>(effects_);
  const Index area = effects * effects;
  const Square free_root = Square::Map(tape.free_root.data(), count, count);
  const Square held_root = Square::Map(tape.held_root.data(), count, count);
  Column along = Column::Zero(count);
  for (Index a = 0; a < count; ++a) along[a] = directions_.col(a).dot(u_gradient);
  const Column via_free = free_root.transpose().lazyProduct(along);
  const Column via_held = held_root.transpose().lazyProduct(along);
  const Column whitened_gradient = via_free - via_held;

  Square free_pulled = Square::Zero(count, count), held_pulled = free_pulled;
  for (Index b = 0; b < count; ++b) {
    for (Index a = 0; a <= b; ++a) {
      free_pulled(a, b) = via_free[a] * tape.whitened[b] + (a == b);
      held_pulled(a, b) =
          tape.whitened[a] * whitened_gradient[b] - via_held[a] * tape.whitened[b] - (a == b);
    }
  }
  const Square free_gradient = PrecisionGradient(free_root, free_pulled);
  const Square held_gradient = PrecisionGradient(held_root, held_pulled);
  double* prior_gradient = gradient.precision.data();
  for (Index pair = 0; pair < count * count; ++pair) {
    gradient.data_weight +=
        held_gradient(pair) * data_(pair) + free_gradient(pair) * unabsorbed_(pair);
    AddScaled(held_gradient(pair) + free_gradient(pair), &moments_(0, pair), area, prior_gradient);
  }

  for (Index a = 0; a < count; ++a) {
    const double pull_gradient = held_root.row(a).dot(whitened_gradient);
    gradient.data_weight += pull_gradient * tape.data_pull[a];
    AddScaled(pull_gradient, &tape.sums[a * area], area, prior_gradient);
    u_gradient += pull_gradient * setting.data_weight * data_directions_.col(a);
    AddToEachLevel(pull_gradient, setting.precision, &directions_(0, a), u_gradient.size(),
                   u_gradient.data());
  }
}

}  // namespace hmcd::regression
