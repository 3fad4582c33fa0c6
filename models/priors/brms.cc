#include "models/priors/brms.h"

#include <algorithm>
#include <numeric>

#include "models/formula/values/operators.h"

namespace hmcd::regression {
namespace {

using families::Link;
using Kind = Link::Kind;

constexpr double kLeastScale = 2.5;

double Median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return values.size() % 2 == 1 ? *middle
                                : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

double ToOneDigit(double value) {
  std::vector<double> values = {value};
  formula::ApplyOperator("round", values, std::vector{1.0});
  return values[0];
}

// A Student-t at the median of the response on the link's scale, as wide as its median deviation.
Prior OfResponse(const formula::Design& design, const Layout& layout, size_t response,
                 const Link& given, const std::vector<double>& offset = {}) {
  const Family& family = layout.joint.parts[response].family;
  const bool is_on_log_scale = family.response != formula::ResponseKind::kReal &&
                               family.parameters[0].links[0] == "identity";
  const Link& link = is_on_log_scale ? Link::Named("log") : given;
  const bool avoids_zero = link.kind == Kind::kLog || link.kind == Kind::kInverse;
  Prior prior = Prior::Student(3, 0, kLeastScale);
  if (HasCategories(family.response) ||
      !(avoids_zero || link.kind == Kind::kIdentity || link.kind == Kind::kSqrt))
    return prior;

  std::vector<double> values = design.responses[response].y;
  for (double& y : values) y = link.apply(y == 0 && avoids_zero ? 0.1 : y);
  if (!values.empty() && std::ranges::none_of(values, [](double y) { return std::isnan(y); })) {
    const double median = Median(values);
    for (double& y : values) y = std::abs(y - median);
    prior.location = ToOneDigit(median);
    prior.scale = std::max(kLeastScale, ToOneDigit(1.4826 * Median(values)));
  }
  prior.location -= std::reduce(offset.begin(), offset.end()) / static_cast<double>(design.rows());
  return prior;
}

}  // namespace

Prior BrmsInterceptPrior(const formula::Design& design, const Layout& layout, size_t predictor) {
  const families::Parameter& parameter = layout.Predicted(predictor);
  const bool is_mean = parameter.role == families::Parameter::Role::kMean;
  if (!is_mean && parameter.link->kind == Kind::kIdentity)
    return BrmsConstantPrior(design, layout, parameter);
  if (!parameter.brms_intercept_prior.empty())
    return Prior::Parse(parameter.brms_intercept_prior).value();
  if (!is_mean && !parameter.brms_prior.empty()) return Prior::Student(3, 0, kLeastScale);
  Prior prior = OfResponse(design, layout, parameter.response, *parameter.link,
                           design.predictors[predictor].offset);
  if (!is_mean) prior.location = 0;
  return prior;
}

Prior BrmsConstantPrior(const formula::Design& design, const Layout& layout,
                        const families::Parameter& constant) {
  if (!constant.brms_prior.empty()) return Prior::Parse(constant.brms_prior).value();
  return Prior::Student(
      3, 0, OfResponse(design, layout, constant.response, Link::Named("identity")).scale);
}

Prior BrmsSdPrior(const formula::Design& design, const Layout& layout, size_t response) {
  const Link& link = *layout.joint.parts[response].family.parameters[0].link;
  return Prior::Student(3, 0, OfResponse(design, layout, response, link).scale);
}

}  // namespace hmcd::regression
