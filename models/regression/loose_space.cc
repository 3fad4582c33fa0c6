#include "models/regression/loose_space.h"

#include <utility>

#include "models/regression/inverse_root.h"
#include "models/regression/levels.h"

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

void AddScaled(double factor, const double* source, MatrixXd& target) {
  for (Index i = 0; i < target.size(); ++i) target(i) += factor * source[i];
}

}  // namespace

LooseSpace::LooseSpace(MatrixXd directions, const VectorXd& absorbed, const MatrixXd& blocks,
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

LooseSpace::Tape::Tape(const LooseSpace& space)
    : sums(space.moments_.rows() * space.data_.rows()) {}

void LooseSpace::Measure(const Setting& setting, const Effects& u, Tape& tape) const {
  const Index count = data_.rows();
  const Index area = moments_.rows();
  const double* prior = setting.precision.data();
  Matrix held(count, count), free(count, count);
  for (Index pair = 0; pair < moments_.cols(); ++pair) {
    const double from_prior = Inner(prior, &moments_(0, pair), area);
    held(pair) = setting.data_weight * data_(pair) + from_prior;
    free(pair) = setting.data_weight * unabsorbed_(pair) + from_prior;
  }
  tape.held_root = InverseRoot(held);
  tape.free_root = InverseRoot(free);

  Vector pull(count);  // D′·(Q·u − ω·g).
  tape.data_pull.resize(count);
  for (Index a = 0; a < count; ++a) {
    SumOuterProducts(&directions_(0, a), u.data(), effects_, u.size(), &tape.sums[a * area]);
    tape.data_pull[a] = data_directions_.col(a).dot(u) - scores_[a];
    pull[a] = setting.data_weight * tape.data_pull[a] + Inner(prior, &tape.sums[a * area], area);
  }
  tape.whitened = tape.held_root.transpose().lazyProduct(pull);
}

double LooseSpace::Stretch(const Setting& setting, Effects u, Tape& tape) const {
  Measure(setting, u, tape);
  double jacobian = 1;
  for (Index a = 0; a < data_.rows(); ++a) {
    u += (tape.free_root.row(a) - tape.held_root.row(a)).dot(tape.whitened) * directions_.col(a);
    jacobian *= tape.free_root(a, a) / tape.held_root(a, a);
  }
  return jacobian;
}

void LooseSpace::Shrink(const Setting& setting, Effects u) const {
  Tape tape(*this);
  Measure(setting, u, tape);
  const VectorXd stretched = tape.held_root.lazyProduct(tape.whitened);
  const VectorXd whitened =
      MatrixXd(tape.free_root).triangularView<Eigen::Upper>().solve(stretched);
  u += directions_ * (MatrixXd(tape.held_root) * whitened - stretched);
}

void LooseSpace::PullBack(const Setting& setting, const Tape& tape, Effects u_gradient,
                          SettingGradient& gradient) const {
  const Index count = data_.rows();
  const Index area = moments_.rows();
  Vector along(count);
  for (Index a = 0; a < count; ++a) along[a] = directions_.col(a).dot(u_gradient);
  const Vector via_free = tape.free_root.transpose().lazyProduct(along);
  const Vector via_held = tape.held_root.transpose().lazyProduct(along);
  const Vector whitened_gradient = via_free - via_held;

  Matrix free_pulled(count, count), held_pulled(count, count);
  for (Index b = 0; b < count; ++b) {
    for (Index a = 0; a <= b; ++a) {
      free_pulled(a, b) = via_free[a] * tape.whitened[b] + (a == b);
      held_pulled(a, b) =
          tape.whitened[a] * whitened_gradient[b] - via_held[a] * tape.whitened[b] - (a == b);
    }
  }
  const Matrix free_gradient = PrecisionGradient(tape.free_root, free_pulled);
  const Matrix held_gradient = PrecisionGradient(tape.held_root, held_pulled);
  for (Index pair = 0; pair < moments_.cols(); ++pair) {
    gradient.data_weight +=
        held_gradient(pair) * data_(pair) + free_gradient(pair) * unabsorbed_(pair);
    AddScaled(held_gradient(pair) + free_gradient(pair), &moments_(0, pair), gradient.precision);
  }

  for (Index a = 0; a < count; ++a) {
    const double pull_gradient = tape.held_root.row(a).dot(whitened_gradient);
    gradient.data_weight += pull_gradient * tape.data_pull[a];
    AddScaled(pull_gradient, &tape.sums[a * area], gradient.precision);
    u_gradient += pull_gradient * setting.data_weight * data_directions_.col(a);
    AddToEachLevel(pull_gradient, setting.precision, &directions_(0, a), u_gradient.size(),
                   u_gradient.data());
  }
}

}  // namespace hmcd::regression
