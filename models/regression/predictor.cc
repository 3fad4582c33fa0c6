#include "models/regression/predictor.h"

#include <xxhash.h>

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/priors/centring.h"
#include "models/terms/covariance.h"
#include "models/terms/spans.h"

namespace hmcd::regression {

std::vector<size_t> ParametersToPredict(const Regression& fitted, const formula::Design& rows) {
  const Layout layout(fitted.design, fitted.spec.family);
  std::vector<size_t> needed;
  const auto add = [&needed](size_t first, size_t count) {
    for (size_t i = first; i < first + count; ++i) needed.push_back(i);
  };
  add(0, layout.coefficients + layout.dispersions);
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const GroupLayout& group = layout.groups[g];
    std::vector<bool> used(group.levels + 1);  // The last stands for all new levels.
    for (const size_t level : rows.groupings[g].level_of_row)
      used[std::min(level, group.levels)] = true;
    if (used.back()) add(group.first_parameter, group.hypers());
    for (size_t level = 0; level < group.levels; ++level) {
      if (used[level]) add(group.first_effect_parameter() + level * group.effects, group.effects);
    }
  }
  return needed;
}

absl::Status CheckNewGroups(const Regression& fitted, const formula::Design& rows) {
  for (size_t g = 0; g < rows.groupings.size() && fitted.spec.IsCentred(); ++g) {
    const formula::Grouping& grouping = fitted.design.groupings[g];
    if (rows.groupings[g].levels.size() <= grouping.levels.size() || CanReportCovariance(grouping))
      continue;
    return Invalid("a new group of ", Quoted(grouping.name),
                   " cannot be predicted, as the numbers in its term are so far from zero that "
                   "their correlations are rounded to ±1; subtract a typical value from them in "
                   "the formula, and fit again");
  }
  return absl::OkStatus();
}

Predictor::Predictor(const Regression& fitted, const formula::Design& rows,
                     std::vector<std::span<const double>> draws, size_t draw_count, uint64_t seed)
    : family_(fitted.spec.family),
      layout_(fitted.design, family_),
      rows_(rows),
      draws_(std::move(draws)),
      seed_(seed),
      eta_(draw_count),
      new_levels_(layout_.groups.size()) {}

void Predictor::Choose(size_t row) {
  row_ = row;
  auto eta = AsVector(std::span(eta_));
  eta.setConstant(rows_.offset.empty() ? 0 : rows_.offset[row]);
  for (size_t j = 0; j < layout_.coefficients; ++j) {
    if (const double x = rows_.columns[j].values[row]; x != 0) eta += x * AsVector(draws_[j]);
  }
  for (size_t g = 0; g < layout_.groups.size(); ++g) {
    const formula::Grouping& grouping = rows_.groupings[g];
    for (size_t e = 0; e < grouping.effects.size(); ++e) {
      eta += grouping.effects[e].values[row] * AsVector(Effect(g, grouping.level_of_row[row], e));
    }
  }
}

std::span<const double> Predictor::Effect(size_t g, size_t level, size_t effect) {
  const GroupLayout& group = layout_.groups[g];
  if (level < group.levels)
    return draws_[group.first_effect_parameter() + level * group.effects + effect];
  if (new_levels_[g].level != level) DrawNewLevel(g, level);
  return std::span(new_levels_[g].effects).subspan(effect * eta_.size(), eta_.size());
}

void Predictor::DrawNewLevel(size_t g, size_t level) {
  const GroupLayout& group = layout_.groups[g];
  const std::string& name = rows_.groupings[g].levels[level];
  Random random(seed_, g, Purpose::kNewGroup, XXH64(name.data(), name.size(), 0));
  NewLevel& drawn = new_levels_[g] = {level, std::vector<double>(group.effects * eta_.size())};
  std::vector<double> hypers(group.hypers());
  Eigen::MatrixXd factor;
  Eigen::VectorXd normals(group.effects);
  for (size_t draw = 0; draw < eta_.size(); ++draw) {
    for (size_t h = 0; h < hypers.size(); ++h) hypers[h] = draws_[group.first_parameter + h][draw];
    CorrelationFactor(group, hypers, factor);
    for (double& normal : normals) normal = random.Normal();
    for (size_t e = 0; e < group.effects; ++e) {
      drawn.effects[e * eta_.size() + draw] =
          hypers[e] * factor.row(static_cast<Eigen::Index>(e)).dot(normals);
    }
  }
}

Response Predictor::ResponseAt(size_t draw) const {
  Response response{family_, eta_[draw], rows_.trials.empty() ? 1 : rows_.trials[row_], {}};
  for (size_t i = 0; i < layout_.dispersions; ++i)
    response.dispersion[i] = draws_[layout_.coefficients + i][draw];
  return response;
}

void Predictor::Means(std::span<double> result) const {
  for (size_t draw = 0; draw < eta_.size(); ++draw) result[draw] = ResponseAt(draw).Mean();
}

void Predictor::NewResponses(Random random, std::span<double> result) const {
  for (size_t draw = 0; draw < eta_.size(); ++draw) result[draw] = ResponseAt(draw).Draw(random);
}

void Predictor::LogLikelihoods(std::span<double> result) const {
  for (size_t draw = 0; draw < eta_.size(); ++draw) {
    result[draw] = ResponseAt(draw).LogProbability(rows_.response[row_]);
  }
}

}  // namespace hmcd::regression
