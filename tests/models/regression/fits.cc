#include "tests/models/regression/fits.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "models/formula/formula.h"
#include "models/table/read.h"
#include "server/sampler/advance.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::regression {

using test::Ok;

const std::vector<std::string>& FamilyNames() {
  static const auto names = [] {
    std::vector<std::string> result;
    for (const Family& family : families::All()) result.push_back(family.name);
    return result;
  }();
  return names;
}

Family FamilyOf(const std::string& family) { return Ok(families::Find(family)); }

Spec SpecOf(const std::string& family, std::vector<PriorChoice> priors) {
  return {{FamilyOf(family)}, std::move(priors)};
}

Regression Read(const std::string& data, const std::string& formula, const Spec& spec) {
  const std::string text = absl::EndsWith(data, ".csv")
                               ? test::ReadFile(test::SourcePath("examples/data/" + data))
                               : data;
  return {Ok(Ok(formula::Formula::Parse(formula))
                 .Build(Ok(table::Read(text, {})), spec.DesignOptions()))
              .design,
          spec};
}

std::string Simulated(const std::string& family, int rows, Random& random) {
  const Family chosen = FamilyOf(family), binomial = FamilyOf("binomial");
  std::string csv = "y,s,n,x,z,f,g,h,w\n";
  for (int i = 0; i < rows; ++i) {
    const double x = random.Normal() + 1;
    const double z = random.Normal();
    const int g = i % 5;
    const int h = static_cast<int>(random() % 4);
    const double w = random.Uniform(0.5, 2);
    const double eta = 0.3 * x + 0.3 * (g - 2) * (1 + z / 2) + 0.2 * h - 0.5;
    std::vector<double> at = {eta, std::log(1.5), std::log(4), 0};
    for (size_t k = 1; k < chosen.parameters.size(); ++k) {
      if (chosen.parameters[k].bounds().upper == 1) at[k] = -1;
      if (chosen.parameters[k].name == "phi") at[k] = 2.5;
    }
    const double y = HasCategories(chosen.response) ? 1 + binomial.draw(random, {0, 2}, {eta})
                                                    : chosen.draw(random, {0, 1}, at);
    const double s = binomial.draw(random, {0, i % 7 + 1.0}, {eta});
    absl::StrAppendFormat(&csv, "%.17g,%g,%d,%.17g,%.17g,f%d,g%d,h%d,%.17g\n", y, s, i % 7 + 1, x,
                          z, i % 3, g, h, w);
  }
  return csv;
}

Built::Built(const Regression& regression, CoordinateChoice choice)
    : checked(Ok(CheckModel(regression, choice))), result(Ok(checked.build({}))) {}

size_t Built::Index(const std::string& parameter) const {
  const auto found = std::ranges::find(checked.parameters, parameter, &ParameterDescription::name);
  if (found == checked.parameters.end()) throw std::runtime_error("no parameter " + parameter);
  return found - checked.parameters.begin();
}

sampler::Options Built::Options(uint64_t seed) const {
  sampler::Options options;
  options.seed = seed;
  if (checked.geometry.standardized && !checked.geometry.irregular)
    options.algorithm = sampler::Algorithm::kQuarterTurn;
  options.long_turns = checked.geometry.heavy_tailed;
  options.warmup = sampler::DefaultWarmup(checked.geometry, options.algorithm);
  options.target_accept = sampler::DefaultTargetAccept(checked.geometry);
  options.kept.resize(checked.parameters.size());
  std::iota(options.kept.begin(), options.kept.end(), 0);
  return options;
}

Draws::Draws(const Built& built, const sampler::Options& options, size_t chain_count, int64_t draws)
    : chains(chain_count), parameters(options.kept.size()) {
  for (uint32_t index = 0; index < chains; ++index) {
    sampler::Chain chain;
    chain.index = index;
    const sampler::Block block =
        Ok(Advance(*built.result.model, options, {WarmupRows(options) + draws, nullptr}, chain));
    auto end = block.values.begin() + static_cast<int64_t>(sampler::kStatisticCount) * block.rows;
    for (std::vector<double>& values : parameters) {
      end += block.rows;
      values.insert(values.end(), end - draws, end);
    }
    divergences += chain.tally.divergences;
    gradients += chain.tally.evaluations;
  }
}

diagnostics::ParameterSummary Draws::Summary(size_t parameter) const {
  return diagnostics::Summarizer(chains, parameters[parameter].size() / chains)
      .Summarize(parameters[parameter]);
}

}  // namespace hmcd::regression
