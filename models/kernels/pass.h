#ifndef HMCD_MODELS_KERNELS_PASS_H_
#define HMCD_MODELS_KERNELS_PASS_H_

#include <array>
#include <span>
#include <string>
#include <vector>

#include "base/executor.h"
#include "models/kernels/loss.h"
#include "models/kernels/rows.h"

namespace hmcd::kernels {

// Over all rows.
struct Sums {
  void operator+=(const Sums& more) {
    terms += more.terms;
    for (size_t k = 0; k < extras.size(); ++k) extras[k] += more.extras[k];
  }

  double terms = 0;
  std::array<double, 2> extras = {};
};

// The points that Pass::RunBatch takes.
inline constexpr size_t kBatchSize = 16;

// Passes over one set of rows, with the widest vectors that the machine has. Many rows are cut into
// segments, which an executor may share. The order of summation depends only on the data and the
// vector target. Not thread-safe.
class Pass {
 public:
  // `rows` and `loss` must outlive it. `coefficients` counts all that the rows reach.
  Pass(const Rows& rows, const Loss& loss, size_t coefficients);

  void SetExecutor(Executor* executor) { executor_ = executor; }

  // Sums the terms, and sets `gradient` to their gradient in `coefficients`. Where a term
  // overflows, the sum is not finite. `slopes` gets those of the tallies, if the loss has any.
  Sums Run(std::span<const double> coefficients, Values constants, std::span<double> gradient,
           std::span<double> slopes = {});

  // The sums of Run, bit for bit, at kBatchSize points whose `coefficients` lie one after another.
  // It reads the rows once. They must have only one predictor.
  void RunBatch(std::span<const double> coefficients, std::span<const Values> constants,
                std::span<Sums> sums);

  // Whether the rows are so many that a batch costs far less than its points would one by one.
  bool BatchesPay() const;

  // Calls `visit` with one block after another.
  void ForEachBlock(std::span<const double> coefficients,
                    absl::FunctionRef<void(const Block&)> visit) const;

  // What a Block points to.
  struct Workspace {
    Workspace(const Rows& rows, const Loss& loss);

    AlignedVector etas;
    AlignedVector scratch;
    std::vector<double*> pointers;
  };

  struct Segment {
    size_t begin;
    size_t end;
    AlignedVector partial_sums;    // Of X′·slopes, by column and lane.
    std::vector<double> gradient;  // Unused in the first segment.
    std::vector<double> slopes;
    Workspace workspace;
    Sums sums[kBatchSize];
  };

 private:
  const Rows& rows_;
  const Loss& loss_;
  Executor* executor_ = nullptr;
  std::vector<Segment> segments_;
};

// Highway's name of the target in use, such as "AVX2".
std::string VectorTarget();
// Uses that one from now on, if the machine has it. No model may have been made yet.
void PreferVectorTarget(const std::string& name);

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_PASS_H_
