#include "models/regression/laplace/factorization.h"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "models/linear_algebra.h"
#include "models/regression/laplace/nesting.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::VectorXd;
using SparseMatrix = Eigen::SparseMatrix<double>;
using Factors = Eigen::SimplicialLDLT<SparseMatrix, Eigen::Upper>;

// The most effects that may be crossed with the largest set, if all are factored together.
constexpr size_t kMaxCrossedEffects = 300;
constexpr double kSolved = 1e-10;  // The squared error, as a share of the squared solution.
constexpr int kMaxIterations = 500;

// The recursion of Takahashi, Fagan & Chen (1973) finds the inverse wherever the factor L has an
// entry, from the last column back, at about the cost of factoring.
std::vector<double> InverseAt(const SparseMatrix& pattern, const Factors& factors) {
  const SparseMatrix& lower = factors.matrixL().nestedExpression();
  const int* begins = lower.outerIndexPtr();
  const int* rows = lower.innerIndexPtr();
  const double* factor = lower.valuePtr();
  VectorXd diagonal = factors.vectorD().cwiseInverse();
  std::vector<double> inverse(lower.nonZeros());
  std::vector<int> place_of_row(lower.rows(), -1);  // In the current column.
  for (Index j = lower.cols() - 1; j >= 0; --j) {
    for (int e = begins[j]; e < begins[j + 1]; ++e) place_of_row[rows[e]] = e;
    for (int e = begins[j]; e < begins[j + 1]; ++e) {
      const int k = rows[e];
      double sum = diagonal[k] * factor[e];
      for (int known = begins[k]; known < begins[k + 1]; ++known) {
        const int other = place_of_row[rows[known]];
        if (other < 0) continue;
        sum += inverse[known] * factor[other];
        inverse[other] -= inverse[known] * factor[e];
      }
      inverse[e] -= sum;
    }
    for (int e = begins[j]; e < begins[j + 1]; ++e) {
      diagonal[j] -= factor[e] * inverse[e];
      place_of_row[rows[e]] = -1;
    }
  }
  const auto& place = factors.permutationP().indices();
  std::vector<double> entries;
  for (Index j = 0; j < pattern.cols(); ++j) {
    for (SparseMatrix::InnerIterator entry(pattern, j); entry; ++entry) {
      const auto [column, row] = std::minmax(place[entry.row()], place[j]);
      const int* found = std::lower_bound(rows + begins[column], rows + begins[column + 1], row);
      entries.push_back(row == column ? diagonal[row] : inverse[found - rows]);
    }
  }
  return entries;
}

// Groupings that are nested in each other, and so cause no fill.
struct Nest {
  std::vector<const GroupLayout*> groups;
  size_t effects = 0;
};

// The largest first.
std::vector<Nest> FindNests(const Layout& layout, const SparseMatrix& upper) {
  std::vector<Nest> nests;
  for (const GroupLayout& group : layout.groups) {
    const auto nests_with = [&](const GroupLayout* earlier) {
      const SparseMatrix cross =
          upper.block(earlier->first_latent, group.first_latent, earlier->size(), group.size());
      return IsNested(cross, *earlier, group) || IsNested(cross.transpose(), group, *earlier);
    };
    auto nest = std::ranges::find_if(
        nests, [&](const Nest& one) { return std::ranges::all_of(one.groups, nests_with); });
    if (nest == nests.end()) nest = nests.emplace(nest);
    nest->groups.push_back(&group);
    nest->effects += group.size();
  }
  std::ranges::stable_sort(nests, std::greater{}, &Nest::effects);
  return nests;
}

std::vector<int> Latents(size_t first, size_t count) {
  std::vector<int> latents(count);
  std::iota(latents.begin(), latents.end(), static_cast<int>(first));
  return latents;
}

}  // namespace

// Some rows and columns of the matrix. The approximation's inverse is the weighted sum of the
// parts' inverses, and its log determinant likewise.
struct Factorization::Part {
  // `its_members` ascend.
  Part(const SparseMatrix& upper, std::vector<int> its_members, double its_weight)
      : members(std::move(its_members)),
        weight(its_weight),
        matrix(std::ssize(members), std::ssize(members)) {
    std::vector<int> places(upper.rows(), -1);
    for (int i = 0; i < matrix.cols(); ++i) places[members[i]] = i;
    for (Index column = 0; column < matrix.cols(); ++column) {
      matrix.startVec(column);
      for (SparseMatrix::InnerIterator entry(upper, members[column]); entry; ++entry) {
        if (places[entry.row()] < 0) continue;
        matrix.insertBack(places[entry.row()], column) = 0;
        sources.push_back(static_cast<int>(&entry.value() - upper.valuePtr()));
      }
    }
    matrix.finalize();
    factors.analyzePattern(matrix);
    factors.setShift(0, 1 + kRidge);
  }

  std::vector<int> members;
  double weight;
  SparseMatrix matrix;
  std::vector<int> sources;  // Of each of its values, among the whole's.
  Factors factors;
};

Factorization::Factorization(const Layout& layout, const SparseMatrix& upper) : upper_(upper) {
  const auto add = [&](std::vector<int> members, double weight) {
    if (!members.empty())
      parts_.push_back(std::make_unique<Part>(upper, std::move(members), weight));
  };
  const size_t effects = layout.latents - layout.coefficients;
  const std::vector<Nest> nests = FindNests(layout, upper);
  if (nests.empty() || effects - nests[0].effects <= kMaxCrossedEffects) {
    add(Latents(0, layout.latents), 1);
    return;
  }
  add(Latents(0, layout.coefficients), 1 - static_cast<double>(nests.size()));
  for (const Nest& nest : nests) {
    std::vector<int> members = Latents(0, layout.coefficients);
    for (const GroupLayout* group : nest.groups)
      std::ranges::copy(Latents(group->first_latent, group->size()), std::back_inserter(members));
    add(std::move(members), 1);
  }
}

Factorization::~Factorization() = default;

bool Factorization::Update() {
  for (const auto& part : parts_) {
    for (size_t i = 0; i < part->sources.size(); ++i)
      part->matrix.valuePtr()[i] = upper_.valuePtr()[part->sources[i]];
    part->factors.factorize(part->matrix);
    if (part->factors.info() != Eigen::Success) return false;
  }
  return std::isfinite(LogDeterminant());
}

VectorXd Factorization::SolveParts(const VectorXd& vector) const {
  VectorXd solution = VectorXd::Zero(vector.size());
  for (const auto& part : parts_) {
    const VectorXd solved = part->factors.solve(VectorXd(vector(part->members)));
    solution(part->members) += part->weight * solved;
  }
  return solution;
}

VectorXd Factorization::Solve(const VectorXd& vector) const {
  VectorXd direction = SolveParts(vector);
  if (parts_.size() <= 1) return direction;
  VectorXd solution = VectorXd::Zero(vector.size());
  VectorXd residual = vector;
  double error = residual.dot(direction);
  const double goal = kSolved * error;
  for (int i = 0; i < kMaxIterations && error > goal; ++i) {
    const VectorXd image = upper_.selfadjointView<Eigen::Upper>() * direction;
    const double length = error / direction.dot(image);
    solution += length * direction;
    residual -= length * image;
    const VectorXd guess = SolveParts(residual);
    const double before = std::exchange(error, residual.dot(guess));
    direction = guess + error / before * direction;
  }
  return solution;
}

double Factorization::LogDeterminant() const {
  double sum = 0;
  for (const auto& part : parts_) sum += part->weight * part->factors.vectorD().array().log().sum();
  return sum;
}

SparseMatrix Factorization::Inverse() const {
  SparseMatrix inverse = upper_;
  inverse.coeffs().setZero();
  for (const auto& part : parts_) {
    const std::vector<double> entries = InverseAt(part->matrix, part->factors);
    for (size_t i = 0; i < entries.size(); ++i)
      inverse.valuePtr()[part->sources[i]] += part->weight * entries[i];
  }
  return inverse;
}

}  // namespace hmcd::regression
