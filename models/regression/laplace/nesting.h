#ifndef HMCD_MODELS_REGRESSION_LAPLACE_NESTING_H_
#define HMCD_MODELS_REGRESSION_LAPLACE_NESTING_H_

#include <Eigen/SparseCore>
#include <vector>

#include "models/regression/hyperparameters.h"
#include "models/regression/laplace/laplace.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// What the data say of one grouping's effects at the mode, given those of the groupings that it is
// nested in, and with those nested in it integrated out. Crossed groupings are taken to be
// independent once the coefficients are integrated out, as they are in a balanced design.
struct Conditional {
  struct Parent {
    size_t first_latent;
    Eigen::VectorXd mode;
    Eigen::SparseMatrix<double> cross;  // Z′W·Z_parent.
    Eigen::MatrixXd coupling;           // T′·X′W·Z_parent.
  };

  size_t group;
  Eigen::MatrixXd level_blocks;  // Each level's Z′WZ, side by side.
  Eigen::MatrixXd coupling;  // T′·X′WZ, where T·T′ is the coefficients' covariance given these.
  std::vector<Parent> parents;
};

// Whether each level of the rows' grouping meets just one level of the columns'.
bool IsNested(const Eigen::SparseMatrix<double>& cross, const GroupLayout& child,
              const GroupLayout& parent);

// One for each grouping, parents before their children. `hyper` is at the mode.
std::vector<Conditional> Condition(const Layout& layout, const Laplace& laplace,
                                   const Hyperparameters& hyper);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LAPLACE_NESTING_H_
