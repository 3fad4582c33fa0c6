#ifndef HMCD_MODELS_KERNELS_PASS_H_
#define HMCD_MODELS_KERNELS_PASS_H_

#include <span>
#include <string>
#include <vector>

#include "base/executor.h"
#include "models/kernels/rows.h"

namespace hmcd::kernels {

// The term that a row adds to the log likelihood, from its response y, trials n and linear
// predictor η, and the pass's parameter a. Write softplus(t) for log(1 + eᵗ).
enum class Loss {
  kSquares,    // −(y − η)² / 2
  kBernoulli,  // yη − softplus(η)
  kBinomial,   // yη − n·softplus(η)
  kPoisson,    // yη − exp(η)
  // yt − (y + a)·softplus(t) at t = η − log a. The extra is softplus(t).
  kNegativeBinomial,
  // −log(1 + q) / 2 at q = (y − η)² / a. The extra is q / (1 + q).
  kStudent,
};

// Over all rows.
struct Sums {
  void operator+=(const Sums& more) {
    terms += more.terms;
    extra += more.extra;
    slopes += more.slopes;
  }

  double terms = 0;
  double extra = 0;
  double slopes = 0;  // Of the terms in η; only for kNegativeBinomial.
};

// The points that Pass::RunBatch takes.
inline constexpr size_t kBatchSize = 16;

// Passes over one set of rows, with the widest vectors that the machine has. Many rows are cut into
// segments, which an executor may share. The order of summation depends only on the data and the
// vector target. Not thread-safe.
class Pass {
 public:
  // `rows` must outlive this object. `coefficients` counts all that the rows reach.
  Pass(const Rows& rows, Loss loss, size_t coefficients);

  void SetExecutor(Executor* executor) { executor_ = executor; }

  // Sums the terms, and sets `gradient` to their gradient in `coefficients`. Where a term
  // overflows, the sum is not finite.
  Sums Run(std::span<const double> coefficients, double parameter, std::span<double> gradient);

  // The sums of Run, bit for bit, at kBatchSize points whose `coefficients` lie one after another.
  // It reads the rows once.
  void RunBatch(std::span<const double> coefficients, std::span<const double> parameters,
                std::span<Sums> sums);

  // Whether the rows are so many that a batch costs far less than its points would one by one.
  bool BatchesPay() const;

  // Sets the first rows.size() entries of `eta`.
  void LinearPredictor(std::span<const double> coefficients, std::span<double> eta) const;

  struct Segment {
    size_t begin;
    size_t end;
    AlignedVector partial_sums;    // Of X′·slopes, by column and lane.
    std::vector<double> gradient;  // Unused in the first segment.
    Sums sums[kBatchSize];
  };

 private:
  const Rows& rows_;
  Loss loss_;
  Executor* executor_ = nullptr;
  std::vector<Segment> segments_;
};

// Highway's name of the target in use, such as "AVX2".
std::string VectorTarget();
// Uses that one from now on, if the machine has it. No pass may be under way.
void PreferVectorTarget(const std::string& name);

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_PASS_H_
