#ifndef HMCD_MODELS_MODEL_H_
#define HMCD_MODELS_MODEL_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/executor.h"
#include "base/remarks.h"
#include "models/random.h"

// What is sampled. A *position* is a point in sampling coordinates, which have no constraints.
// *Parameters* are what users see, on their natural scale.
namespace hmcd {

// A model's density with one chain's scratch space. Its calls allocate nothing, unless an executor
// does, and their results depend on their arguments alone.
class Density {
 public:
  virtual ~Density() = default;

  // The log density, up to a constant, and its gradient. Either may come out non-finite, which
  // rejects the position.
  virtual double Evaluate(std::span<const double> position, std::span<double> gradient) = 0;

  virtual void Constrain(std::span<const double> position, std::span<double> parameters) = 0;
  // The same for a draw that is kept, whose generated quantities may use `random`.
  virtual void Draw(std::span<const double> position, Random /*random*/,
                    std::span<double> parameters) {
    Constrain(position, parameters);
  }

  // Why the last Evaluate or Draw failed, if the model said.
  virtual std::string LastFault() const { return ""; }

  // How many positions EvaluateBatch takes; 0 if it would save nothing.
  virtual size_t batch_size() const { return 0; }
  // Evaluate's log densities, bit for bit, of positions that lie one after another. Where one is
  // finite, the gradient must be too.
  virtual void EvaluateBatch(std::span<const double> /*positions*/,
                             std::span<double> /*log_densities*/) {}

  // Offers help with later calls, which changes none of their results.
  virtual void SetExecutor(Executor* /*executor*/) {}
};

// The peak of the Laplace approximation, by parameter.
struct Mode {
  std::vector<double> values;
  std::vector<double> standard_errors;
};

// Immutable, and shared by its chains.
class Model {
 public:
  virtual ~Model() = default;

  virtual size_t dimension() const = 0;
  virtual size_t parameter_count() const = 0;

  // The result may not outlive the model.
  virtual std::unique_ptr<Density> NewDensity() const = 0;

  // A random position: overdispersed at a `spread` of 1, and nearing a safe point as it falls to 0.
  virtual void DrawStart(Random& random, double spread, std::span<double> position) const = 0;

  // `parameters` are those of `position`, but for the ones at `given`, which a user has set. This
  // may change the others to suit them.
  virtual void CompleteStart(std::span<const double> /*position*/,
                             std::span<const size_t> /*given*/,
                             std::span<double> /*parameters*/) const {}

  // The inverse of Density::Constrain. `position` comes in as a guess.
  virtual absl::Status Unconstrain(std::span<const double> parameters,
                                   std::span<double> position) const = 0;
};

// What a sampler may assume of the posterior in sampling coordinates.
struct Geometry {
  // It is roughly a standard normal, so that warm-up can be short.
  bool standardized = false;
  // Parameters set the scales of others, so that its curvature varies and steps should be smaller.
  bool hierarchical = false;
  // The density falls off a cliff on one side, which needs smaller steps still.
  bool walled = false;
  // It may have tails far longer than a normal's, which a short warm-up can miss.
  bool heavy_tailed = false;
  // Its shape may be far from a normal's, so that trajectories should find their own length.
  bool irregular = false;
};

struct PriorDescription {
  std::string parameter;
  std::string distribution;
  std::string remark;
};

struct ParameterDescription {
  std::string name;
  double lower;  // The open interval that it lies in.
  double upper;
  bool derived = false;  // It follows from the others, so it can't be given a start.
};

struct BuiltModel {
  std::shared_ptr<const Model> model;
  Mode mode;  // Empty if it isn't known.
  Remarks remarks;
};

// A model whose input has been checked, before the work that may take long.
struct CheckedModel {
  std::vector<ParameterDescription> parameters;
  // A coordinate that has a parameter's name is that parameter.
  std::vector<std::string> coordinates;
  std::vector<PriorDescription> priors;
  Geometry geometry;
  bool own = false;          // The user wrote it, and so knows its coordinates.
  bool has_gradient = true;  // If not, the gradient comes out as zeros.
  int64_t rows_used = 0;
  int64_t rows_dropped = 0;
  int64_t memory_bytes = 0;  // An estimate, without the chains.
  Remarks remarks;

  // Gives the same model, bit for bit, every time; or kCancelled if it is asked to stop. Empty if
  // the model is in another process.
  std::function<absl::StatusOr<BuiltModel>(const Control&)> build;
};

// The start of a model of which nothing is known: Stan's, uniform between −2 and 2.
inline void DrawBlindStart(Random& random, double spread, std::span<double> position) {
  for (double& coordinate : position) coordinate = spread * random.Uniform(-2, 2);
}

}  // namespace hmcd

#endif  // HMCD_MODELS_MODEL_H_
