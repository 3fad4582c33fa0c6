#include "models/regression/model/presentation.h"

#include <algorithm>
#include <numeric>

#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

class PresentedModel final : public Model {
 public:
  PresentedModel(Presentation presentation, std::shared_ptr<const Model> inner)
      : presentation_(std::move(presentation)), inner_(std::move(inner)) {}

  size_t dimension() const override { return inner_->dimension(); }
  size_t parameter_count() const override { return inner_->parameter_count(); }
  std::unique_ptr<Density> NewDensity() const override {
    return std::make_unique<Presented>(*this);
  }

  void DrawStart(Random& random, double spread, std::span<double> position) const override {
    inner_->DrawStart(random, spread, position);
  }

  void CompleteStart(std::span<const double> position, std::span<const size_t> given,
                     std::span<double> parameters) const override {
    std::vector<double> own = Read(parameters);
    std::vector<size_t> places;
    for (const size_t i : given) places.push_back(presentation_.order[i]);
    // One of those that are recoded together depends on the others.
    for (const Recoding& recoding : presentation_.recodings) {
      if (std::erase_if(places,
                        [&](size_t i) { return std::ranges::count(recoding.indices, i) > 0; }) > 0)
        places.insert(places.end(), recoding.indices.begin(), recoding.indices.end());
    }
    inner_->CompleteStart(position, places, own);
    Show(own, parameters);
  }

  absl::Status Unconstrain(std::span<const double> parameters,
                           std::span<double> position) const override {
    return inner_->Unconstrain(Read(parameters), position);
  }

 private:
  class Presented final : public Density {
   public:
    explicit Presented(const PresentedModel& model)
        : model_(model), inner_(model.inner_->NewDensity()), own_(model.parameter_count()) {}

    double Evaluate(std::span<const double> position, std::span<double> gradient) override {
      return inner_->Evaluate(position, gradient);
    }
    void Constrain(std::span<const double> position, std::span<double> parameters) override {
      inner_->Constrain(position, own_);
      model_.Show(own_, parameters);
    }
    size_t batch_size() const override { return inner_->batch_size(); }
    void EvaluateBatch(std::span<const double> positions,
                       std::span<double> log_densities) override {
      inner_->EvaluateBatch(positions, log_densities);
    }
    void SetExecutor(Executor* executor) override { inner_->SetExecutor(executor); }

   private:
    const PresentedModel& model_;
    const std::unique_ptr<Density> inner_;
    std::vector<double> own_;
  };

  // It spends `own`.
  void Show(std::span<double> own, std::span<double> shown) const {
    presentation_.Recode(own);
    for (size_t i = 0; i < shown.size(); ++i) shown[i] = own[presentation_.order[i]];
  }

  std::vector<double> Read(std::span<const double> shown) const {
    std::vector<double> own(shown.size());
    for (size_t i = 0; i < shown.size(); ++i) own[presentation_.order[i]] = shown[i];
    for (const Recoding& recoding : presentation_.recodings) recoding.ToSampled(own);
    for (const auto& [intercept, shift] : presentation_.shifts) own[intercept] -= shift;
    for (size_t i = 0; i < presentation_.constant_coefficients; ++i)
      own[presentation_.constants[i].index] = 0;
    return own;
  }

  const Presentation presentation_;
  const std::shared_ptr<const Model> inner_;
};

}  // namespace

Presentation::Presentation(Spec::Set set, const Choices& choices, Layout& layout,
                           formula::Design& design)
    : recodings(RecodingsOf(layout)), order(layout.dimension()) {
  const auto is_constant = [](const std::optional<Prior>& prior) {
    return prior && prior->kind == Prior::Kind::kConstant;
  };
  // From the last, so that the slopes go before their intercept.
  for (size_t j = layout.coefficients; j-- > 0;) {
    if (!is_constant(choices.coefficients[j])) continue;
    formula::DesignColumn& column = design.columns[j];
    formula::LinearPredictor& predictor = design.predictors[column.predictor];
    auto& [parameter, begin, end, has_intercept] = layout.predictors[column.predictor];
    Constant constant{j, choices.coefficients[j]->location};
    const auto centre = [&design](size_t i) {
      if (design.columns[i].role != formula::DesignColumn::kOrdinary) return 0.0;
      const double mean = ColumnScale(design.columns[i].values).mean;
      for (double& x : design.columns[i].values) x -= mean;
      return mean;
    };
    // The intercept's prior is to stay at the means of all the columns.
    if (has_intercept &&
        (choices.coefficients[begin] ? choices.at_means[begin] : set != Spec::Set::kPaper)) {
      if (j != begin) shifts.emplace_back(begin, -constant.value * centre(j));
      for (size_t i = begin + 1; j == begin && i < end; ++i)
        constant.others.emplace_back(i, -centre(i));
    }
    predictor.offset.resize(design.rows());
    AsVector(std::span(predictor.offset)) += constant.value * AsVector(std::span(column.values));
    std::ranges::fill(column.values, 0.0);
    column.product = {.numbers = {column.name + " is constant"}};
    if (j == begin) predictor.has_intercept = has_intercept = false;
    constants.push_back(std::move(constant));
  }
  constant_coefficients = constants.size();
  const std::vector<size_t> hypers = layout.HyperParameters();
  for (size_t h = 0; h < hypers.size(); ++h) {
    if (is_constant(choices.hypers[h]))
      constants.push_back({hypers[h], choices.hypers[h]->location});
  }

  std::vector<size_t> places(order.size());
  std::iota(places.begin(), places.end(), 0);
  order = places;
  for (const auto& [intercept, gaps] : ThresholdsOf(layout)) {
    for (const size_t h : gaps) places[layout.coefficients + h] = intercept;
  }
  for (const ShrunkLayout& part : layout.shrunk) {
    const size_t first = layout.latents + part.first_hyper;
    places[first] = layout.coefficients - 1;
    if (part.is_horseshoe()) places[first + 1] = places[first];
    for (const size_t j : part.coefficients) places[j] = part.is_horseshoe() ? j : places.size();
  }
  std::ranges::stable_sort(order, {}, [&places](size_t i) { return places[i]; });
}

void Presentation::Recode(std::span<double> parameters) const {
  for (const auto& [index, value, others] : constants) {
    parameters[index] = value;
    for (const auto& [j, weight] : others) parameters[index] += weight * parameters[j];
  }
  for (const auto& [intercept, shift] : shifts) parameters[intercept] += shift;
  for (const Recoding& recoding : recodings) recoding.ToReported(parameters);
}

BuiltModel Presentation::Present(BuiltModel built) const {
  if (recodings.empty() && constants.empty() && std::ranges::is_sorted(order)) return built;
  return {std::make_shared<PresentedModel>(*this, std::move(built.model)),
          {InOrder(built.mode.values), InOrder(built.mode.standard_errors)},
          std::move(built.remarks)};
}

}  // namespace hmcd::regression
