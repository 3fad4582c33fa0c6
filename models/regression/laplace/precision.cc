#include "models/regression/laplace/precision.h"

#include <algorithm>
#include <vector>

#include "models/kernels/sums.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using SparseMatrix = Eigen::SparseMatrix<double>;

// The upper triangle. A column starts with the rows of all coefficients, and ends with those of its
// own level.
SparseMatrix Pattern(const Problem& problem) {
  const Layout& layout = problem.layout;
  std::vector<std::vector<int32_t>> effect_rows(layout.latents);
  for (const kernels::Predictor& predictor : problem.rows.predictors) {
    const auto& indexed = predictor.indexed;
    for (size_t b = 0; b < indexed.size(); ++b) {
      for (size_t a = 0; a < b; ++a) {
        for (size_t i = 0; i < problem.rows.size(); ++i) {
          auto& rows = effect_rows[indexed[b].index[i]];
          if (rows.empty() || rows.back() != indexed[a].index[i])
            rows.push_back(indexed[a].index[i]);
        }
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

Precision::Precision(const Problem& problem)
    : problem_(problem), data_(Pattern(problem)), total_(data_), factors_(problem.layout, total_) {
  for (const kernels::Predictor& predictor : problem.rows.predictors) {
    const auto& indexed = predictor.indexed;
    for (size_t i = 0; i < problem.rows.size(); ++i) {
      for (size_t b = 0; b < indexed.size(); ++b) {
        for (size_t a = 0; a <= b; ++a) {
          const double& entry = data_.coeffRef(indexed[a].index[i], indexed[b].index[i]);
          places_.push_back(static_cast<int32_t>(&entry - data_.valuePtr()));
        }
      }
    }
  }
}

void Precision::Weigh(const RowValues& weights) {
  data_.coeffs().setZero();
  const int32_t* place = places_.data();
  for (size_t k = 0; k < weights.size(); ++k) {
    const auto& [matrix, parameter, first, offset, indexed] = problem_.rows.predictors[k];
    const auto p = static_cast<Index>(matrix.columns());
    MatrixXd gram(p, p);
    kernels::WeightedGram(matrix, weights[k], {gram.data(), static_cast<size_t>(gram.size())});
    for (Index j = 0; j < p; ++j)
      std::copy_n(gram.col(j).data(), j + 1, ColumnBegin(data_, first + j) + first);

    VectorXd x(p);
    for (size_t i = 0; i < matrix.rows() && !indexed.empty(); ++i) {
      for (Index j = 0; j < p; ++j) x[j] = matrix(i, j);
      for (size_t b = 0; b < indexed.size(); ++b) {
        const double z = weights[k][i] * indexed[b].ValueAt(i);
        VectorXd::Map(ColumnBegin(data_, indexed[b].index[i]) + first, p) += z * x;
        for (size_t a = 0; a <= b; ++a) data_.valuePtr()[*place++] += z * indexed[a].ValueAt(i);
      }
    }
  }
}

std::vector<double> Precision::Variances(size_t predictor) const {
  SparseMatrix inverse = factors_.Inverse();
  const auto& [matrix, parameter, first, offset, indexed] = problem_.rows.predictors[predictor];
  const int32_t* place = places_.data();
  for (const kernels::Predictor& earlier : std::span(problem_.rows.predictors).first(predictor))
    place += matrix.rows() * earlier.indexed.size() * (earlier.indexed.size() + 1) / 2;
  std::vector<double> variances(matrix.rows());
  VectorXd x(matrix.columns());
  for (size_t i = 0; i < matrix.rows(); ++i) {
    double half = 0;
    for (Index j = 0; j < x.size(); ++j) {
      x[j] = matrix(i, j);
      const double* column = ColumnBegin(inverse, first + j) + first;
      half += x[j] * (VectorXd::Map(column, j).dot(x.head(j)) + column[j] * x[j] / 2);
    }
    for (size_t b = 0; b < indexed.size(); ++b) {
      double sum =
          VectorXd::Map(ColumnBegin(inverse, indexed[b].index[i]) + first, x.size()).dot(x);
      for (size_t a = 0; a <= b; ++a)
        sum += inverse.valuePtr()[*place++] * indexed[a].ValueAt(i) / (a == b ? 2 : 1);
      half += indexed[b].ValueAt(i) * sum;
    }
    variances[i] = 2 * half;
  }
  return variances;
}

bool Precision::Factor(double data_scale, const MatrixXd& coefficient_prior,
                       const Hyperparameters& hyper) {
  const Layout& layout = problem_.layout;
  data_scale_ = data_scale;
  total_.coeffs() = data_scale * data_.coeffs();
  for (Index j = 0; j < coefficient_prior.cols(); ++j) {
    Eigen::Map<VectorXd>(ColumnBegin(total_, j), j + 1) += coefficient_prior.col(j).head(j + 1);
  }
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    AddToLevels(hyper.covariance(g).precision(), layout.groups[g], total_);
  }
  return factors_.Update();
}

MatrixXd Precision::CoefficientRows() const {
  const auto p = static_cast<Index>(problem_.layout.coefficients);
  MatrixXd result(p, problem_.layout.latents);
  for (Index j = 0; j < result.cols(); ++j) {
    const double* column = data_.valuePtr() + data_.outerIndexPtr()[j];
    for (Index i = 0; i < std::min(j + 1, p); ++i) {
      result(i, j) = data_scale_ * column[i];
      if (j < p) result(j, i) = result(i, j);
    }
  }
  return result;
}

SparseMatrix Precision::EffectBlock() const {
  const auto effects = static_cast<Index>(problem_.layout.latents - problem_.layout.coefficients);
  const SparseMatrix upper = data_scale_ * data_.bottomRightCorner(effects, effects);
  return upper.selfadjointView<Eigen::Upper>();
}

}  // namespace hmcd::regression
