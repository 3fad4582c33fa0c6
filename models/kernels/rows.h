#ifndef HMCD_MODELS_KERNELS_ROWS_H_
#define HMCD_MODELS_KERNELS_ROWS_H_

#include <sys/mman.h>

#include <cstdint>
#include <new>
#include <vector>

namespace hmcd::kernels {

// A multiple of four vectors on every target.
inline constexpr size_t kPanelRows = 32;
inline constexpr size_t kMaxLanes = 8;

template <typename T>
struct CacheAligned {
  using value_type = T;

  // Huge pages spare a large array most of its page faults and misses in the TLB.
  static constexpr size_t kHugePage = 2 << 20;
  static bool IsLarge(size_t count) { return count * sizeof(T) >= 2 * kHugePage; }
  static std::align_val_t Alignment(size_t count) {
    return std::align_val_t{IsLarge(count) ? kHugePage : 64};
  }

  T* allocate(size_t count) {
    void* memory = operator new(count * sizeof(T), Alignment(count));
    if (IsLarge(count)) madvise(memory, count * sizeof(T) / kHugePage * kHugePage, MADV_HUGEPAGE);
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, size_t count) { operator delete(memory, Alignment(count)); }
  bool operator==(const CacheAligned&) const = default;
};
using AlignedVector = std::vector<double, CacheAligned<double>>;

inline size_t PaddedRows(size_t rows) { return (rows + kPanelRows - 1) / kPanelRows * kPanelRows; }

// A matrix in panels of kPanelRows rows, each column-major, and padded with zeros. A panel stays in
// the cache between its two uses, X·β and X′r, so one pass over memory serves both.
class PanelMatrix {
 public:
  PanelMatrix(size_t rows, size_t columns)
      : rows_(rows), columns_(columns), values_(PaddedRows(rows) * columns) {}

  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }

  double& operator()(size_t row, size_t column) { return values_[Place(row, column)]; }
  double operator()(size_t row, size_t column) const { return values_[Place(row, column)]; }

  // `first_row` is a multiple of kPanelRows.
  const double* panel(size_t first_row) const { return values_.data() + first_row * columns_; }

 private:
  size_t Place(size_t row, size_t column) const {
    return (row / kPanelRows * columns_ + column) * kPanelRows + row % kPanelRows;
  }

  size_t rows_;
  size_t columns_;
  AlignedVector values_;
};

// Adds coefficients[index[row]] · value[row] to each row's linear predictor: one effect of a group
// term, without its matrix of indicators.
struct IndexedColumn {
  std::vector<int32_t> index;
  std::vector<double> value;  // Empty for all ones.

  double ValueAt(size_t row) const { return value.empty() ? 1 : value[row]; }
};

// What gives a parameter of the family its η in each row: the offset, plus `x` times the
// coefficients from `first_coefficient` on, plus those that are reached through `indexed`.
struct Predictor {
  PanelMatrix x;
  size_t parameter = 0;
  size_t first_coefficient = 0;
  std::vector<double> offset = {};  // May be empty.
  std::vector<IndexedColumn> indexed = {};
};

// The data of a regression.
struct Rows {
  // With a predictor for the mean alone.
  Rows(size_t rows, size_t columns) : response(PaddedRows(rows)) {
    predictors.push_back({{rows, columns}});
  }

  size_t size() const { return mean().x.rows(); }
  // Those of all predictors, whose coefficients come before any others.
  size_t columns() const {
    return predictors.back().first_coefficient + predictors.back().x.columns();
  }
  Predictor& mean() { return predictors[0]; }
  const Predictor& mean() const { return predictors[0]; }

  std::vector<Predictor> predictors;
  AlignedVector response;  // Padded with zeros.
  AlignedVector trials;    // Likewise; or empty, for one in each row.
};

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_ROWS_H_
