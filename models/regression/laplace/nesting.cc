#include "models/regression/laplace/nesting.h"

#include <algorithm>
#include <numeric>

#include "models/linear_algebra.h"
#include "models/terms/inverse_root.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Sparse = Eigen::SparseMatrix<double>;

// One grouping's part of the precision, from which its children are eliminated in turn.
struct Part {
  MatrixXd coefficients;      // Their own block, with the prior's.
  MatrixXd coefficient_rows;  // X′WZ.
  std::vector<Sparse> cross;  // Z′W·Z_other, by grouping.
  std::vector<size_t> children;
};

Part PartOf(const GroupLayout& group, const Layout& layout, const Laplace& laplace) {
  const size_t p = layout.coefficients;
  Part part{laplace.coefficient_rows.leftCols(p) + laplace.prior_curvature,
            laplace.coefficient_rows.middleCols(group.first_latent, group.size()),
            {},
            {}};
  for (const GroupLayout& other : layout.groups) {
    part.cross.emplace_back(laplace.effect_block.block(
        group.first_latent - p, other.first_latent - p, group.size(), other.size()));
  }
  return part;
}

MatrixXd LevelBlocks(const Sparse& own, Index effects) {
  MatrixXd blocks = MatrixXd::Zero(effects, own.cols());
  for (Index column = 0; column < own.cols(); ++column) {
    for (Sparse::InnerIterator entry(own, column); entry; ++entry)
      blocks(entry.row() % effects, column) = entry.value();
  }
  return blocks;
}

// The effects' covariance given all else.
Sparse LevelCovariances(const MatrixXd& blocks, const MatrixXd& prior) {
  const Index effects = prior.rows();
  Sparse result(blocks.cols(), blocks.cols());
  for (Index first = 0; first < blocks.cols(); first += effects) {
    const auto root = InverseRoot<MatrixXd>(blocks.middleCols(first, effects) + prior);
    for (Index b = 0; b < effects; ++b) {
      result.startVec(first + b);
      for (Index a = 0; a < effects; ++a)
        result.insertBack(first + a, first + b) = root.row(a).dot(root.row(b));
    }
  }
  result.finalize();
  return result;
}

// Takes the Schur complement of `child` in each of its parents.
void Eliminate(size_t child, const std::vector<size_t>& parents, const Sparse& covariance,
               std::vector<Part>& parts) {
  const Part& gone = parts[child];
  const MatrixXd response = gone.coefficient_rows * covariance;
  for (const size_t parent : parents) {
    Part& part = parts[parent];
    const Sparse weighted = part.cross[child] * covariance;
    for (const size_t other : parents) part.cross[other] -= Sparse(weighted * gone.cross[other]);
    part.coefficient_rows -= response * gone.cross[parent];
    part.coefficients -= response * gone.coefficient_rows.transpose();
    part.children.push_back(child);
  }
}

}  // namespace

bool IsNested(const Sparse& cross, const GroupLayout& child, const GroupLayout& parent) {
  constexpr size_t kNone = SIZE_MAX;
  std::vector<size_t> parent_of(child.levels, kNone);
  for (Index column = 0; column < cross.cols(); ++column) {
    for (Sparse::InnerIterator entry(cross, column); entry; ++entry) {
      size_t& known = parent_of[entry.row() / child.effects];
      if (known != kNone && known != column / parent.effects) return false;
      known = column / parent.effects;
    }
  }
  return cross.nonZeros() > 0;
}

std::vector<Conditional> Condition(const Layout& layout, const Laplace& laplace,
                                   const Hyperparameters& hyper) {
  const std::vector<GroupLayout>& groups = layout.groups;
  std::vector<Part> parts;
  parts.reserve(groups.size());
  for (const GroupLayout& group : groups) parts.push_back(PartOf(group, layout, laplace));
  std::vector<size_t> order(groups.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](size_t g) { return groups[g].levels; });

  std::vector<Conditional> conditionals;
  for (auto next = order.begin(); next != order.end();) {
    const size_t g = *next++;
    const Part& part = parts[g];
    const MatrixXd whitener =
        CovarianceRoot(part.coefficients).value_or(0 * part.coefficients).transpose();
    Conditional conditional{
        g, LevelBlocks(part.cross[g], groups[g].effects), whitener * part.coefficient_rows, {}};
    std::vector<size_t> parents;
    for (const size_t other : std::span(next, order.end())) {
      // Two children that are crossed with each other would each take the same data from a parent.
      if (parts[other].children != part.children ||
          !IsNested(part.cross[other], groups[g], groups[other]))
        continue;
      parents.push_back(other);
      conditional.parents.push_back(
          {groups[other].first_latent,
           laplace.latent.segment(groups[other].first_latent, groups[other].size()),
           part.cross[other], whitener * parts[other].coefficient_rows});
    }
    if (!parents.empty()) {
      Eliminate(g, parents,
                LevelCovariances(conditional.level_blocks, hyper.covariance(g).precision()), parts);
    }
    conditionals.push_back(std::move(conditional));
  }
  std::ranges::reverse(conditionals);
  return conditionals;
}

}  // namespace hmcd::regression
