#include "models/regression/compress.h"

#include <Eigen/Householder>
#include <algorithm>
#include <vector>

#include "models/linear_algebra.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

// What is left of a column below this share of its length is rounding error.
constexpr double kNegligible = 1e-13;
constexpr Index kBatchRows = 512;

struct Cell {
  size_t begin;
  size_t end;
};

std::vector<Cell> FindCells(const kernels::Rows& rows) {
  std::vector<Cell> cells;
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto changes = [i](const auto& z) { return z.index[i] != z.index[i - 1]; };
    if (i == 0 || std::ranges::any_of(rows.mean().indexed, changes)) cells.push_back({i, i});
    ++cells.back().end;
  }
  return cells;
}

// A row here is [Z | X | y − offset].
class Compressor {
 public:
  Compressor(const kernels::Rows& rows, std::span<const double> response)
      : rows_(rows),
        response_(response),
        effects_(std::ssize(rows.mean().indexed)),
        width_(static_cast<Index>(rows.mean().x.columns()) + 1),
        pool_(width_ + std::max(width_, kBatchRows), width_),
        workspace_(effects_ + width_) {}

  void AddCell(Cell cell) {
    MatrixXd kept(0, effects_ + width_);
    for (size_t first = cell.begin; first < cell.end; first += kBatchRows) {
      const size_t end = std::min(first + kBatchRows, cell.end);
      MatrixXd stacked(kept.rows() + static_cast<Index>(end - first), kept.cols());
      stacked.topRows(kept.rows()) = kept;
      Index row = kept.rows();
      for (size_t i = first; i < end; ++i) Load(i, stacked, row++);
      const Index rank = ClearEffects(stacked);
      kept = stacked.topRows(rank);
      for (row = rank; row < stacked.rows(); ++row) Pool(stacked.row(row).tail(width_));
    }
    for (Index row = 0; row < kept.rows(); ++row) {
      cell_rows_.push_back({cell.begin, kept.row(row)});
    }
  }

  Compressed Finish() {
    const bool overdetermined = pooled_ >= width_;
    ReducePool();
    Compressed result;
    result.fitted_exactly = overdetermined && std::abs(pool_(width_ - 1, width_ - 1)) <=
                                                  kNegligible * std::sqrt(response_squares_);
    if (cell_rows_.size() + pooled_ < rows_.size()) result.rows = Assemble();
    return result;
  }

 private:
  struct CellRow {
    size_t source;  // A row of the same cell.
    Eigen::RowVectorXd values;
  };

  void Load(size_t source, MatrixXd& matrix, Index row) {
    Index column = 0;
    for (const kernels::IndexedColumn& z : rows_.mean().indexed)
      matrix(row, column++) = z.ValueAt(source);
    for (size_t j = 0; j < rows_.mean().x.columns(); ++j)
      matrix(row, column++) = rows_.mean().x(source, j);
    const double y = response_[source];
    matrix(row, column) = y - (rows_.mean().offset.empty() ? 0 : rows_.mean().offset[source]);
    response_squares_ += y * y;
  }

  // Reflects the rows until Z is zero in all but the first few, and returns how many those are.
  Index ClearEffects(MatrixXd& matrix) {
    Index rank = 0;
    for (Index column = 0; column < effects_ && rank < matrix.rows(); ++column) {
      auto below = matrix.col(column).tail(matrix.rows() - rank);
      if (below.norm() <= kNegligible * matrix.col(column).norm()) {
        below.setZero();
        continue;
      }
      double factor = 0;
      double length = 0;
      below.makeHouseholderInPlace(factor, length);
      matrix.bottomRightCorner(below.size(), matrix.cols() - column - 1)
          .applyHouseholderOnTheLeft(below.tail(below.size() - 1), factor, workspace_.data());
      below.setZero();
      matrix(rank++, column) = length;
    }
    return rank;
  }

  template <typename Row>
  void Pool(const Row& row) {
    if (pooled_ == pool_.rows()) ReducePool();
    pool_.row(pooled_++) = row;
  }

  void ReducePool() {
    if (pooled_ < width_) return;
    pool_.topRows(width_) = TriangularFactor(pool_.topRows(pooled_));
    pooled_ = width_;
  }

  kernels::Rows Assemble() {
    for (Index row = 0; row < pooled_; ++row) {
      cell_rows_.push_back({0, Eigen::RowVectorXd::Zero(effects_ + width_)});
      cell_rows_.back().values.tail(width_) = pool_.row(row);
    }
    kernels::Rows result(cell_rows_.size(), width_ - 1);
    result.mean().indexed.resize(effects_);
    for (size_t i = 0; i < result.size(); ++i) {
      const auto& [source, values] = cell_rows_[i];
      for (Index e = 0; e < effects_; ++e) {
        result.mean().indexed[e].index.push_back(rows_.mean().indexed[e].index[source]);
        result.mean().indexed[e].value.push_back(values[e]);
      }
      for (Index j = 0; j + 1 < width_; ++j) result.mean().x(i, j) = values[effects_ + j];
      result.response[i] = values[values.size() - 1];
    }
    return result;
  }

  const kernels::Rows& rows_;
  const std::span<const double> response_;
  const Index effects_;
  const Index width_;
  MatrixXd pool_;  // Rows whose Z is zero, without it.
  Index pooled_ = 0;
  std::vector<CellRow> cell_rows_;
  double response_squares_ = 0;
  Eigen::VectorXd workspace_;
};

}  // namespace

Compressed Compress(const kernels::Rows& rows, std::span<const double> response) {
  const std::vector<Cell> cells = FindCells(rows);
  const size_t fewest =
      (rows.mean().indexed.empty() ? 0 : cells.size()) + rows.mean().x.columns() + 1;
  if (fewest > rows.size()) return {};
  Compressor compressor(rows, response);
  for (const Cell& cell : cells) compressor.AddCell(cell);
  return compressor.Finish();
}

}  // namespace hmcd::regression
