#include "models/regression/precision.h"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <vector>

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using SparseMatrix = Eigen::SparseMatrix<double>;

// Added to the diagonal in proportion, so that rounding can't make a singular matrix indefinite.
constexpr double kRidge = 1e-13;
constexpr size_t kBatchRows = 256;

// The upper triangle. A column starts with the rows of all coefficients, and ends with those of its
// own level.
SparseMatrix Pattern(const Problem& problem) {
  const Layout& layout = problem.layout;
  const auto& indexed = problem.rows.indexed;
  std::vector<std::vector<int32_t>> effect_rows(layout.latents);
  for (size_t b = 0; b < indexed.size(); ++b) {
    for (size_t a = 0; a < b; ++a) {
      for (size_t i = 0; i < problem.rows.size(); ++i) {
        auto& rows = effect_rows[indexed[b].index[i]];
        if (rows.empty() || rows.back() != indexed[a].index[i]) rows.push_back(indexed[a].index[i]);
      }
    }
  }
  for (const GroupLayout& group : layout.groups) {
    for (size_t i = 0; i < group.size(); ++i) {
      for (size_t row = i - i % group.effects; row <= i; ++row) {
        effect_rows[group.first_latent + i].push_back(
            static_cast<int32_t>(group.first_latent + row));
      }
    }
  }

  const auto size = static_cast<Index>(layout.latents);
  SparseMatrix matrix(size, size);
  for (Index column = 0; column < size; ++column) {
    matrix.startVec(column);
    const Index dense = std::min<Index>(column + 1, layout.coefficients);
    for (Index row = 0; row < dense; ++row) matrix.insertBack(row, column) = 0;
    auto& rows = effect_rows[column];
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    for (const int32_t row : rows) matrix.insertBack(row, column) = 0;
  }
  matrix.finalize();
  return matrix;
}

double* ColumnBegin(SparseMatrix& matrix, size_t column) {
  return matrix.valuePtr() + matrix.outerIndexPtr()[column];
}

// Adds the upper triangle of `block` to each level's.
void AddToLevels(const MatrixXd& block, const GroupLayout& group, SparseMatrix& matrix) {
  for (size_t i = 0; i < group.size(); ++i) {
    const auto b = static_cast<Index>(i % group.effects);
    VectorXd::Map(ColumnBegin(matrix, group.first_latent + i + 1) - (b + 1), b + 1) +=
        block.col(b).head(b + 1);
  }
}

}  // namespace

struct Precision::Sparse {
  SparseMatrix data;
  SparseMatrix total;
  // For each row and each pair of its effects, the place among the values of `data`.
  std::vector<int32_t> places;
  Eigen::SimplicialLDLT<SparseMatrix, Eigen::Upper> factors;
};

Precision::Precision(const Problem& problem) : problem_(problem), sparse_(new Sparse) {
  SparseMatrix& data = sparse_->data = Pattern(problem);
  const auto& indexed = problem.rows.indexed;
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    for (size_t b = 0; b < indexed.size(); ++b) {
      for (size_t a = 0; a <= b; ++a) {
        const double& entry = data.coeffRef(indexed[a].index[i], indexed[b].index[i]);
        sparse_->places.push_back(static_cast<int32_t>(&entry - data.valuePtr()));
      }
    }
  }
  sparse_->total = data;
  if (data.size() > 0) sparse_->factors.analyzePattern(data);
}

Precision::~Precision() = default;

void Precision::Weigh(std::span<const double> weights) {
  const kernels::Rows& rows = problem_.rows;
  SparseMatrix& data = sparse_->data;
  data.coeffs().setZero();
  const auto p = static_cast<Index>(rows.x.columns());
  const int32_t* place = sparse_->places.data();
  MatrixXd gram = MatrixXd::Zero(p, p);
  MatrixXd batch(p, std::min(kBatchRows, rows.size()));  // Rows of √W·X, as columns.
  for (size_t first = 0; first < rows.size(); first += kBatchRows) {
    const size_t count = std::min(kBatchRows, rows.size() - first);
    for (size_t i = first; i < first + count; ++i) {
      const double root = std::sqrt(weights[i]);
      auto x = batch.col(i - first);
      for (Index j = 0; j < p; ++j) x[j] = root * rows.x(i, j);
      for (size_t b = 0; b < rows.indexed.size(); ++b) {
        const double z = root * rows.indexed[b].ValueAt(i);
        Eigen::Map<VectorXd>(ColumnBegin(data, rows.indexed[b].index[i]), p) += z * x;
        for (size_t a = 0; a <= b; ++a)
          data.valuePtr()[*place++] += z * root * rows.indexed[a].ValueAt(i);
      }
    }
    if (p > 0) gram.selfadjointView<Eigen::Upper>().rankUpdate(batch.leftCols(count));
  }
  for (Index j = 0; j < p; ++j) std::copy_n(gram.col(j).data(), j + 1, ColumnBegin(data, j));
}

bool Precision::Factor(double data_scale, const MatrixXd& coefficient_prior,
                       const Hyperparameters& hyper) {
  const Layout& layout = problem_.layout;
  SparseMatrix& total = sparse_->total;
  if (total.size() == 0) return true;
  data_scale_ = data_scale;
  total.coeffs() = data_scale * sparse_->data.coeffs();
  for (Index j = 0; j < coefficient_prior.cols(); ++j) {
    Eigen::Map<VectorXd>(ColumnBegin(total, j), j + 1) += coefficient_prior.col(j).head(j + 1);
  }
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    AddToLevels(hyper.covariance(g).precision(), layout.groups[g], total);
  }
  sparse_->factors.setShift(0, 1 + kRidge);
  sparse_->factors.factorize(total);
  return sparse_->factors.info() == Eigen::Success && std::isfinite(LogDeterminant());
}

VectorXd Precision::Solve(const VectorXd& vector) const {
  return vector.size() == 0 ? vector : VectorXd(sparse_->factors.solve(vector));
}

double Precision::LogDeterminant() const {
  return sparse_->total.size() == 0 ? 0 : sparse_->factors.vectorD().array().log().sum();
}

// The recursion of Takahashi, Fagan & Chen (1973) finds the inverse wherever the factor L has an
// entry, from the last column back, at about the cost of factoring.
VectorXd Precision::InverseDiagonal() const {
  if (sparse_->total.size() == 0) return {};
  const SparseMatrix& lower = sparse_->factors.matrixL().nestedExpression();
  const int* begins = lower.outerIndexPtr();
  const int* rows = lower.innerIndexPtr();
  const double* factor = lower.valuePtr();
  VectorXd diagonal = sparse_->factors.vectorD().cwiseInverse();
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
  return sparse_->factors.permutationPinv() * diagonal;
}

MatrixXd Precision::CoefficientRows() const {
  const auto p = static_cast<Index>(problem_.layout.coefficients);
  MatrixXd result(p, problem_.layout.latents);
  for (Index j = 0; j < result.cols(); ++j) {
    const double* column = ColumnBegin(sparse_->data, j);
    for (Index i = 0; i < std::min(j + 1, p); ++i) {
      result(i, j) = data_scale_ * column[i];
      if (j < p) result(j, i) = result(i, j);
    }
  }
  return result;
}

SparseMatrix Precision::EffectBlock() const {
  const auto effects = static_cast<Index>(problem_.layout.latents - problem_.layout.coefficients);
  const SparseMatrix upper = data_scale_ * sparse_->data.bottomRightCorner(effects, effects);
  return upper.selfadjointView<Eigen::Upper>();
}

}  // namespace hmcd::regression
