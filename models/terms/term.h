#ifndef HMCD_MODELS_TERMS_TERM_H_
#define HMCD_MODELS_TERMS_TERM_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/remarks.h"
#include "models/formula/design.h"
#include "models/kernels/rows.h"
#include "models/model.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// A fit's draws, and what they give in one row.
struct Prediction {
  std::vector<std::span<const double>> draws;  // By parameter; empty if it isn't needed.
  uint64_t seed;
  std::vector<std::vector<double>> etas;  // By predictor and draw.
};

// A part of a design that adds to linear predictors: an offset, the columns of a model matrix, or a
// grouping's effects. It refers to the design and the layout.
class Term {
 public:
  virtual ~Term() = default;

  // Sets those of all the parameters that are its own.
  virtual void Describe(std::span<ParameterDescription> /*parameters*/) const {}

  // Puts the design's rows of `order` into `rows`, less each column's entry of `centres`.
  virtual void Arrange(std::span<const uint32_t> order, std::span<const double> centres,
                       kernels::Rows& rows) const = 0;

  // Marks the parameters that Predict reads, for any of the design's rows.
  virtual void MarkNeeded(std::vector<bool>& /*needed*/) const {}
  // Adds its part of a row to the etas.
  virtual void Predict(size_t row, Prediction& prediction) = 0;
};

// The design may be of new rows, and then have more levels than the layout.
std::vector<std::unique_ptr<Term>> TermsOf(const formula::Design& design, const Layout& layout);

// All names differ: a coefficient whose name is taken gets another, with a note.
std::vector<ParameterDescription> DescribeParameters(const formula::Design& design,
                                                     const Layout& layout, Remarks& remarks);

// Empty if `column` is.
std::vector<double> InOrder(std::span<const double> column, std::span<const uint32_t> order);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_TERM_H_
