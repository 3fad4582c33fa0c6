#include "models/terms/group_effects.h"

#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "models/terms/covariance.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

class GroupEffects final : public Term {
 public:
  GroupEffects(const formula::Design& design, const Layout& layout, size_t g)
      : predictors_(design.predictors),
        grouping_(design.groupings[g]),
        group_(layout.groups[g]),
        number_(g) {}

  void Describe(std::span<ParameterDescription> parameters) const override {
    const auto& [name, levels, level_of_row, effects, runs] = grouping_;
    ParameterDescription* next = &parameters[group_.first_parameter];
    for (const formula::DesignColumn& effect : effects)
      *next++ = {absl::StrCat("sd_", name, "__", effect.name), 0, INFINITY};
    for (const GroupLayout::Pair& pair : group_.pairs) {
      *next++ = {
          absl::StrCat("cor_", name, "__", effects[pair.column].name, "__", effects[pair.row].name),
          -1, 1};
    }
    for (const std::string& level : levels) {
      for (const formula::DesignColumn& effect : effects) {
        const formula::LinearPredictor& predictor = predictors_[effect.predictor];
        *next++ = {absl::StrCat("r_", grouping_.NameIn(predictor), "[", level, ",",
                                grouping_.EffectIn(predictor, effect), "]"),
                   -INFINITY, INFINITY};
      }
    }
  }

  void Arrange(std::span<const uint32_t> order, std::span<const double> /*centres*/,
               kernels::Rows& rows) const override {
    for (size_t e = 0; e < group_.effects; ++e) {
      const formula::DesignColumn& effect = grouping_.effects[e];
      kernels::IndexedColumn& column = rows.predictors[effect.predictor].indexed.emplace_back();
      column.index.resize(order.size());
      for (size_t i = 0; i < order.size(); ++i) {
        column.index[i] = static_cast<int32_t>(
            group_.first_latent + grouping_.level_of_row[order[i]] * group_.effects + e);
      }
      if (std::ranges::any_of(effect.values, [](double value) { return value != 1; }))
        column.value = InOrder(effect.values, order);
    }
  }

  void MarkNeeded(std::vector<bool>& needed) const override {
    for (const size_t level : grouping_.level_of_row) {
      const bool is_new = level >= group_.levels;
      const size_t first = is_new ? group_.first_parameter : FirstParameterOf(level);
      for (size_t i = 0; i < (is_new ? group_.hypers() : group_.effects); ++i)
        needed[first + i] = true;
    }
  }

  void Predict(size_t row, Prediction& prediction) override {
    const size_t level = grouping_.level_of_row[row];
    const bool is_new = level >= group_.levels;
    if (is_new && level != drawn_level_) DrawLevel(level, prediction);
    for (size_t e = 0; e < group_.effects; ++e) {
      const formula::DesignColumn& effect = grouping_.effects[e];
      AsVector(std::span(prediction.etas[effect.predictor])) +=
          effect.values[row] * AsVector(is_new ? std::span<const double>(drawn_[e])
                                               : prediction.draws[FirstParameterOf(level) + e]);
    }
  }

 private:
  size_t FirstParameterOf(size_t level) const {
    return group_.first_effect_parameter() + level * group_.effects;
  }

  void DrawLevel(size_t level, const Prediction& prediction) {
    const std::string& name = grouping_.levels[level];
    Random random(prediction.seed, number_, Purpose::kNewGroup, XXH64(name.data(), name.size(), 0));
    drawn_level_ = level;
    drawn_.assign(group_.effects, prediction.etas[0]);
    std::vector<double> hypers(group_.hypers());
    Eigen::MatrixXd factor;
    Eigen::VectorXd normals(group_.effects);
    for (size_t draw = 0; draw < drawn_[0].size(); ++draw) {
      for (size_t h = 0; h < hypers.size(); ++h)
        hypers[h] = prediction.draws[group_.first_parameter + h][draw];
      CorrelationFactor(group_, hypers, factor);
      for (double& normal : normals) normal = random.Normal();
      for (size_t e = 0; e < group_.effects; ++e)
        drawn_[e][draw] = hypers[e] * factor.row(static_cast<Eigen::Index>(e)).dot(normals);
    }
  }

  const std::vector<formula::LinearPredictor>& predictors_;
  const formula::Grouping& grouping_;
  const GroupLayout& group_;
  const size_t number_;
  size_t drawn_level_ = SIZE_MAX;           // The last new one.
  std::vector<std::vector<double>> drawn_;  // By effect and draw.
};

}  // namespace

std::unique_ptr<Term> NewGroupEffects(const formula::Design& design, const Layout& layout,
                                      size_t g) {
  return std::make_unique<GroupEffects>(design, layout, g);
}

}  // namespace hmcd::regression
