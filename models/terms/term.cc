#include "models/terms/term.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "models/terms/group_effects.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

class Offset final : public Term {
 public:
  Offset(const std::vector<double>& values, size_t predictor)
      : values_(values), predictor_(predictor) {}

  void Arrange(std::span<const uint32_t> order, std::span<const double> /*centres*/,
               kernels::Rows& rows) const override {
    rows.predictors[predictor_].offset = InOrder(values_, order);
  }

  void Predict(size_t row, Prediction& prediction) override {
    for (double& eta : prediction.etas[predictor_]) eta += values_[row];
  }

 private:
  const std::vector<double>& values_;
  const size_t predictor_;
};

class Columns final : public Term {
 public:
  Columns(const formula::Design& design, const Layout& layout, size_t predictor)
      : columns_(design.columns),
        predictor_(predictor),
        begin_(layout.predictors[predictor].begin),
        end_(layout.predictors[predictor].end) {}

  void Describe(std::span<ParameterDescription> parameters) const override {
    for (size_t j = begin_; j < end_; ++j) parameters[j] = {columns_[j].name, -INFINITY, INFINITY};
  }

  void Arrange(std::span<const uint32_t> order, std::span<const double> centres,
               kernels::Rows& rows) const override {
    for (size_t first = 0; first < order.size(); first += kernels::kPanelRows) {
      const size_t count = std::min(kernels::kPanelRows, order.size() - first);
      for (size_t j = begin_; j < end_; ++j) {
        double* cells = &rows.predictors[predictor_].x(first, j - begin_);
        for (size_t i = 0; i < count; ++i)
          cells[i] = columns_[j].values[order[first + i]] - centres[j];
      }
    }
  }

  void MarkNeeded(std::vector<bool>& needed) const override {
    for (size_t j = begin_; j < end_; ++j) needed[j] = true;
  }

  void Predict(size_t row, Prediction& prediction) override {
    for (size_t j = begin_; j < end_; ++j) {
      if (const double x = columns_[j].values[row]; x != 0)
        AsVector(std::span(prediction.etas[predictor_])) += x * AsVector(prediction.draws[j]);
    }
  }

 private:
  const std::vector<formula::DesignColumn>& columns_;
  const size_t predictor_, begin_, end_;
};

// The parameters after the coefficients have the first claim to a name, then the coefficients.
void MakeNamesDistinct(size_t coefficients, std::vector<ParameterDescription>& parameters,
                       Remarks& remarks) {
  std::unordered_set<std::string> taken = {".chain", ".iteration", ".draw"};
  std::vector<size_t> clashes;
  for (size_t step = 0; step < parameters.size(); ++step) {
    const size_t i = (step + coefficients) % parameters.size();
    if (!taken.insert(parameters[i].name).second) clashes.push_back(i);
  }
  for (const size_t i : clashes) {
    const std::string stem = (i < coefficients ? "b_" : "") + parameters[i].name;
    std::string name = stem;
    for (int number = 2; !taken.insert(name).second; ++number) name = absl::StrCat(stem, number);
    remarks.notes.push_back(
        absl::StrCat("the name ", Quoted(parameters[i].name), " is taken, so that ",
                     i < coefficients ? "coefficient" : "parameter", " is called ", Quoted(name)));
    parameters[i].name = name;
  }
}

}  // namespace

std::vector<std::unique_ptr<Term>> TermsOf(const formula::Design& design, const Layout& layout) {
  std::vector<std::unique_ptr<Term>> terms;
  for (size_t k = 0; k < design.predictors.size(); ++k) {
    if (const std::vector<double>& offset = design.predictors[k].offset; !offset.empty())
      terms.push_back(std::make_unique<Offset>(offset, k));
    terms.push_back(std::make_unique<Columns>(design, layout, k));
  }
  for (size_t g = 0; g < layout.groups.size(); ++g)
    terms.push_back(NewGroupEffects(design, layout, g));
  return terms;
}

std::vector<ParameterDescription> DescribeParameters(const formula::Design& design,
                                                     const Layout& layout, Remarks& remarks) {
  std::vector<ParameterDescription> parameters(layout.dimension());
  for (const auto& term : TermsOf(design, layout)) term->Describe(parameters);
  for (size_t h = 0; h < layout.constants.size(); ++h) {
    const families::Parameter& constant = layout.Constant(h);
    parameters[layout.coefficients + h] = {constant.name, constant.bounds().lower,
                                           std::min(constant.bounds().upper, constant.upper)};
  }
  for (const auto& [intercept, gaps] : ThresholdsOf(layout)) {
    parameters[intercept].name =
        design.predictors[design.columns[intercept].predictor].prefix() + "Intercept[1]";
    for (const size_t h : gaps) parameters[layout.coefficients + h].lower = -INFINITY;
  }
  for (const ShrunkLayout& part : layout.shrunk) {
    for (size_t i = 0; i < part.hypers(); ++i) {
      parameters[layout.latents + part.first_hyper + i] = {
          !part.is_horseshoe() ? part.name
          : i < 2              ? absl::StrCat(i == 0 ? "hs_global" : "hs_slab", part.name)
                               : absl::StrCat("hs_local", part.name, "[", i - 1, "]"),
          0, INFINITY};
    }
  }
  MakeNamesDistinct(layout.coefficients, parameters, remarks);
  return parameters;
}

std::vector<double> InOrder(std::span<const double> column, std::span<const uint32_t> order) {
  std::vector<double> values(column.empty() ? 0 : order.size());
  for (size_t i = 0; i < values.size(); ++i) values[i] = column[order[i]];
  return values;
}

}  // namespace hmcd::regression
