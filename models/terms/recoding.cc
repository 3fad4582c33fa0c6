#include "models/terms/recoding.h"

#include <numeric>

#include "models/families/modifiers/joint_kernel.h"

namespace hmcd::regression {
namespace {

void ToThresholds(std::span<double> own) {
  own[0] = -own[0];
  std::partial_sum(own.begin(), own.end(), own.begin());
}

void ToGaps(std::span<double> own) {
  std::adjacent_difference(own.begin(), own.end(), own.begin());
  own[0] = -own[0];
}

}  // namespace

void Recoding::Apply(Function function, std::span<double> parameters) const {
  double own[families::kMaxJointParameters];
  for (size_t i = 0; i < indices.size(); ++i) own[i] = parameters[indices[i]];
  function({own, indices.size()});
  for (size_t i = 0; i < indices.size(); ++i) parameters[indices[i]] = own[i];
}

std::vector<Recoding> RecodingsOf(const Layout& layout) {
  std::vector<Recoding> all;
  for (const auto& [intercept, gaps] : ThresholdsOf(layout)) {
    all.push_back({{intercept}, ToThresholds, ToGaps});
    for (const size_t h : gaps) all.back().indices.push_back(layout.coefficients + h);
  }
  if (!layout.joint.correlated) return all;
  all.push_back({{}, families::ToCorrelations, families::ToPartialCorrelations});
  for (size_t h = 0; h < layout.constants.size(); ++h) {
    if (layout.Constant(h).role == families::Parameter::Role::kPartialCorrelation)
      all.back().indices.push_back(layout.coefficients + h);
  }
  return all;
}

}  // namespace hmcd::regression
