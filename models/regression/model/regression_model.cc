#include "models/regression/model/regression_model.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/regression/checks/collinearity.h"
#include "models/regression/checks/flat_priors.h"
#include "models/regression/checks/prior_conflict.h"
#include "models/regression/checks/spread.h"
#include "models/regression/coordinates/coordinates.h"
#include "models/regression/hyperparameters.h"
#include "models/regression/laplace/laplace.h"
#include "models/regression/model/partial_start.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

// Starts are uniform within this many approximate sds of the mode: three times its variance.
constexpr double kStartReach = 3;
// A start is drawn in until its log density is within this much per coordinate of the mode's. A
// Gaussian's falls by 1.5; far up an exponential wall a chain would spend its warm-up climbing
// down.
constexpr double kDeepestStart = 15;
constexpr size_t kSetsNamed = 3;
constexpr double kHigher = 0.1;  // In log density, by which one peak is told from another.

bool IsCentred(const Centring& centring) {
  const auto has_steps = [](const TriangularMap& map) { return !map.steps.empty(); };
  return has_steps(centring.coefficients) || std::ranges::any_of(centring.effects, has_steps);
}

class RegressionModel final : public Model {
 public:
  RegressionModel(std::shared_ptr<const Problem> problem, std::optional<Coordinates> standardized,
                  bool plain)
      : problem_(std::move(problem)), standardized_(std::move(standardized)) {
    if (plain) plain_.emplace(Coordinates::Plain(*problem_));
  }

  size_t dimension() const override { return problem_->layout.dimension(); }
  size_t parameter_count() const override { return dimension(); }
  std::unique_ptr<Density> NewDensity() const override { return coordinates().NewDensity(); }

  void DrawStart(Random& random, double spread, std::span<double> position) const override {
    std::vector<double> parameters(dimension());
    if (standardized_) {
      const std::unique_ptr<Density> density = standardized_->NewDensity();
      DrawAroundMode(*density, random, spread, position);
      if (!plain_) return;
      density->Constrain(position, parameters);
    } else {
      DrawAroundGuess(random, spread, parameters);
    }
    if (!plain_->Unconstrain(parameters, position).ok()) std::ranges::fill(position, 0.0);
  }

  absl::Status Unconstrain(std::span<const double> parameters,
                           std::span<double> position) const override {
    return coordinates().Unconstrain(parameters, position);
  }

  void CompleteStart(std::span<const double> position, std::span<const size_t> given,
                     std::span<double> parameters) const override {
    if (!standardized_ || !IsCentred(problem_->centring)) return;
    std::vector<double> before(dimension()), start(dimension());
    NewDensity()->Constrain(position, before);
    if (standardized_->Unconstrain(before, start).ok())
      MoveOthersAlong(problem_->layout, *standardized_->NewDensity(), start, given, parameters);
  }

 private:
  const Coordinates& coordinates() const { return plain_ ? *plain_ : *standardized_; }

  static void DrawAroundMode(Density& density, Random& random, double spread,
                             std::span<double> position) {
    std::vector<double> gradient(position.size());
    std::ranges::fill(position, 0.0);
    const double lowest =
        density.Evaluate(position, gradient) - kDeepestStart * static_cast<double>(position.size());
    for (double& z : position) z = spread * random.Uniform(-kStartReach, kStartReach);
    for (int tries = 0; tries < 50 && !(density.Evaluate(position, gradient) > lowest); ++tries) {
      AsVector(position) *= 0.8;
    }
  }

  void DrawAroundGuess(Random& random, double spread, std::span<double> parameters) const {
    const Scales& scales = problem_->scales;
    Eigen::VectorXd latent = GuessLatent(*problem_);
    for (size_t j = 0; j < scales.columns.size(); ++j) {
      const double share =
          spread * scales.SpreadOf(scales.columns[j]) / std::sqrt(scales.columns.size());
      const double unit = scales.columns[j].unit();
      double& value = latent[static_cast<Eigen::Index>(j)];
      const auto [lower, upper] = problem_->priors.coefficients[j].support();
      value += random.Uniform(std::isfinite(lower) ? 0 : -share,
                              std::min(share, (upper - value) * unit)) /
               unit;
    }
    problem_->ReportLatent(AsSpan(latent), parameters);
    Eigen::VectorXd values = GuessHyper(*problem_);
    for (double& value : values) value += random.Uniform(-spread, spread);
    Hyperparameters hyper(*problem_);
    hyper.Set(AsSpan(values));
    hyper.Report(parameters);
  }

  std::shared_ptr<const Problem> problem_;
  std::optional<Coordinates> standardized_;
  std::optional<Coordinates> plain_;
};

absl::Status CheckCollinearity(const Problem& problem, const Laplace& laplace,
                               const std::vector<PriorDescription>& priors, Remarks& remarks) {
  if (problem.observations == 0) return absl::OkStatus();
  std::vector<size_t> free;
  for (size_t j = 0; j < problem.layout.coefficients; ++j) {
    if (!problem.layout.IsShrunk(j) && !priors[j].distribution.starts_with("constant"))
      free.push_back(j);
  }
  const size_t columns = free.size();
  const auto sets = CollinearSets(laplace.coefficient_rows(free, free));
  std::string described;
  for (size_t s = 0; s < sets.size(); ++s) {
    std::vector<std::string> members;
    for (const size_t j : sets[s]) members.push_back(priors[free[j]].parameter);
    const auto is_flat = [&](size_t j) {
      return priors[free[j]].distribution == Prior{}.ToString();
    };
    if (std::ranges::all_of(sets[s], is_flat)) {
      return Invalid("the columns ", Listed(members), " are collinear",
                     problem.is_tuned ? "" : ", at least in the rows that bear on them",
                     ", so with flat priors the posterior "
                     "is improper; drop one, or give them proper priors");
    }
    if (s < kSetsNamed) absl::StrAppend(&described, s > 0 ? "; " : "", Listed(members, 6));
  }
  if (sets.size() > kSetsNamed)
    absl::StrAppend(&described, "; and ", sets.size() - kSetsNamed, " more sets");
  if (static_cast<double>(columns) > problem.observations) {
    described = absl::StrCat("there are ", columns, " of them, and only ",
                             Counted(static_cast<int64_t>(problem.observations), "row"));
  }
  if (!sets.empty()) {
    remarks.warnings.push_back(
        {"collinear",
         absl::StrCat(
             "Some columns are collinear: ", described,
             ". The data cannot tell their coefficients apart, so the priors do. "
             "Predictions are not affected. To read the coefficients, drop one of each set.")});
  }
  return absl::OkStatus();
}

// The precision ties no predictor to another, nor to a constant, but the coordinates do. So the
// errors of the coefficients and of what is recoded come from their slopes in those, unless they
// are many.
void SetErrors(const Layout& layout, const Presentation& presentation, Density& density,
               std::vector<double>& errors) {
  constexpr size_t kMaxCoordinates = 2000;
  constexpr double kStep = 1e-4;
  std::vector<size_t> indices;
  for (const Recoding& recoding : presentation.recodings)
    indices.insert(indices.end(), recoding.indices.begin(), recoding.indices.end());
  for (const Presentation::Constant& constant : presentation.constants)
    indices.push_back(constant.index);
  for (const size_t i : indices) errors[i] = NAN;
  if (layout.dimension() > kMaxCoordinates) return;
  for (size_t j = 0; j < layout.coefficients; ++j) indices.push_back(j);

  Eigen::VectorXd position = Eigen::VectorXd::Zero(std::ssize(errors)), squares = position;
  const auto report = [&] {
    Eigen::VectorXd parameters(position.size());
    density.Constrain(AsSpan(position), AsSpan(parameters));
    presentation.Recode(AsSpan(parameters));
    return parameters;
  };
  const Eigen::VectorXd centre = report();
  for (double& z : position) {
    z = kStep;
    squares += (report() - centre).cwiseAbs2();
    z = 0;
  }
  for (const size_t i : indices) errors[i] = std::sqrt(squares[i]) / kStep;
}

}  // namespace

absl::StatusOr<BuiltModel> BuildModel(const Regression& regression,
                                      const std::shared_ptr<const Problem>& problem,
                                      const std::vector<PriorDescription>& priors,
                                      const Presentation& presentation, const Geometry& geometry,
                                      const Control& control) {
  BuiltModel built;
  if (!HasLaplace(problem->layout)) {
    built.model = std::make_shared<RegressionModel>(problem, std::nullopt, true);
    return presentation.Present(std::move(built));
  }
  HMCD_ASSIGN_OR_RETURN(Laplace laplace, FitLaplace(*problem, control));
  HMCD_RETURN_IF_ERROR(CheckSpread(*problem, laplace, priors, built.remarks));
  HMCD_RETURN_IF_ERROR(CheckCollinearity(*problem, laplace, priors, built.remarks));
  std::optional<Conflict> conflict =
      FindPriorConflict(regression, *problem, priors, geometry, laplace, control);
  // A conflict can make two peaks, and the search may have stopped at the lower. The other sets
  // keep theirs, as the checkpoints of stored jobs are in its coordinates.
  if (conflict && regression.spec.IsCentred()) {
    HMCD_ASSIGN_OR_RETURN(Laplace other, FitLaplace(*problem, control, conflict->unhindered));
    laplace.has_rival = other.has_rival;
    if (other.height > laplace.height + kHigher) {
      laplace = std::move(other);
      conflict = FindPriorConflict(regression, *problem, priors, geometry, laplace, control);
    }
  }
  if (control.ShouldStop()) return absl::CancelledError("stopped while checking the priors");
  if (const auto unheld = FindUnheldParameters(*problem, laplace, priors);
      unheld && !geometry.walled)
    built.remarks.warnings.push_back(*unheld);
  if (conflict) built.remarks.warnings.push_back(conflict->warning);
  if (laplace.has_rival) {
    built.remarks.warnings.push_back(
        {"multimodal",
         absl::StrCat("The posterior has more than one peak: ",
                      problem->layout.family().discounts_outliers
                          ? "different rows can pass for the outliers"
                          : "the data favour one, and the priors another",
                      Marked(". The chains start at the highest and may miss the others. "
                             "Look at the data, and compare starts with {--init}."))});
  }
  HMCD_ASSIGN_OR_RETURN(Coordinates standardized, Coordinates::Standardized(*problem, laplace));
  built.mode = std::move(laplace.mode);
  presentation.Recode(built.mode.values);
  for (const Shrinkage shrinkage(problem->layout);
       const Shrinkage::Member& member : shrinkage.members()) {
    const size_t local = problem->layout.latents + member.local;
    if (member.local != member.global)
      built.mode.values[local] = built.mode.standard_errors[local] = NAN;
  }
  if (!problem->is_tuned || !presentation.constants.empty())
    SetErrors(problem->layout, presentation, *standardized.NewDensity(),
              built.mode.standard_errors);
  built.model =
      std::make_shared<RegressionModel>(problem, std::move(standardized), !geometry.standardized);
  return presentation.Present(std::move(built));
}

}  // namespace hmcd::regression
