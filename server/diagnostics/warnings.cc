#include "server/diagnostics/warnings.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/text.h"
#include "server/diagnostics/offenders.h"

namespace hmcd::diagnostics {
namespace {

// With fewer draws per chain, the ESS takes no account of autocorrelation.
constexpr int64_t kFewestDraws = 12;
constexpr double kLeastEbfmi = 0.3;
// Reaching the greatest depth now and then costs little, and biases nothing.
constexpr double kMaxSaturatedShare = 0.01;
constexpr size_t kMaxNamed = 3;

bool IsMetropolis(Tuning tuning) {
  return tuning == Tuning::kTunedMetropolis || tuning == Tuning::kHandTunedMetropolis;
}

// "a, b and c", or "a, b, c and 40 more" if the `items` are the first of `total`.
std::string Enumerated(std::vector<std::string> items, size_t total) {
  if (total > items.size()) items.push_back(absl::StrCat(total - items.size(), " more"));
  if (items.size() == 1) return items.front();
  return absl::StrCat(absl::StrJoin(items.begin(), items.end() - 1, ", "), " and ", items.back());
}

// `"a" (1.31) and "b" (1.12)`.
std::string Named(const RunHealth& run, std::span<const Offender> offenders, int decimals) {
  std::vector<std::string> items;
  for (const Offender& offender : offenders.first(std::min(offenders.size(), kMaxNamed))) {
    items.push_back(absl::StrFormat("%s (%.*f)", Quoted(run.names[offender.parameter]), decimals,
                                    offender.value));
  }
  return Enumerated(std::move(items), offenders.size());
}

// "chain 2", "chains 1 and 3", "every chain", or nothing if no chain is `ailing`.
template <typename Predicate>
std::optional<std::string> ChainsWhere(const RunHealth& run, Predicate ailing) {
  std::vector<std::string> numbers;
  for (size_t i = 0; i < run.chains.size(); ++i) {
    if (ailing(run.chains[i])) numbers.push_back(absl::StrCat(i + 1));
  }
  const size_t count = numbers.size();
  if (count == 0) return std::nullopt;
  if (count == 1) return "chain " + numbers.front();
  if (count == run.chains.size()) return "every chain";
  numbers.resize(std::min(count, kMaxNamed));
  return "chains " + Enumerated(std::move(numbers), count);
}

int64_t Sum(const RunHealth& run, int64_t ChainHealth::*count) {
  int64_t sum = 0;
  for (const ChainHealth& chain : run.chains) sum += chain.*count;
  return sum;
}

// "12 of 4,000 iterations (0.3%)".
std::string ShareOfIterations(const RunHealth& run, int64_t count) {
  const int64_t iterations = std::max(Sum(run, &ChainHealth::iterations), count);
  return absl::StrFormat("%d of %s (%.3g%%)", count, Counted(iterations, "iteration"),
                         100.0 * count / iterations);
}

std::string TighterPrior(const RunHealth& run) {
  return run.takes_priors ? Marked("a tighter {--prior}") : "a tighter prior";
}

// How to have more proposals accepted.
std::string SmallerSteps(const RunHealth& run) {
  if (run.tuning == Tuning::kHandTunedHmc) {
    return Marked(
        "a smaller {--step-size} (with more {--steps}), or leave it out to have it tuned");
  }
  if (run.tuning == Tuning::kHandTunedMetropolis) {
    return Marked("a smaller {--proposal-variance}, or leave it out to have it tuned");
  }
  if (run.tuning == Tuning::kQuarterTurn) return Marked("a longer {--warmup}, or {--sampler nuts}");
  if (run.tuning == Tuning::kTunedHmc)
    return Marked("a longer {--warmup}, or a small {--step-size}");
  if (run.tuning == Tuning::kTunedMetropolis) {
    return Marked("a longer {--warmup}, or a small {--proposal-variance}");
  }
  if (run.target_accept >= 0.99) return Marked("a longer {--warmup}");
  return absl::StrCat(AsMention("--target-accept ", run.target_accept < 0.95 ? "0.95" : "0.99"),
                      Marked(" or a longer {--warmup}"));
}

// How to get further in each iteration, as a sentence to append.
std::string FasterMixing(Tuning tuning) {
  switch (tuning) {
    case Tuning::kQuarterTurn:
    case Tuning::kNuts:
      return "";
    case Tuning::kTunedHmc:
      return Marked(" Another number of {--steps} may mix faster.");
    case Tuning::kHandTunedHmc:
      return Marked(" Another {--step-size} or number of {--steps} may mix faster.");
    case Tuning::kTunedMetropolis:
      return " A random walk mixes slowly; a sampler that follows the gradient needs far fewer "
             "draws.";
    case Tuning::kHandTunedMetropolis:
      return Marked(
          " A {--proposal-variance} that accepts about a quarter of the proposals mixes fastest.");
  }
  return "";
}

// Whether the number of accepted proposals rounds to zero.
bool IsStuck(const ChainHealth& chain) {
  return chain.iterations >= kFewestDraws && chain.accept_rate * chain.iterations < 0.5;
}

std::optional<Warning> Stuck(const RunHealth& run) {
  if (const auto chains = ChainsWhere(run, IsStuck)) {
    return Warning{"stuck", absl::StrCat("The sampler is stuck in ", *chains,
                                         ": the proposals were rejected, so the draws repeat one "
                                         "point and say nothing of the posterior. Try ",
                                         SmallerSteps(run), ".")};
  }
  // One constant among moving parameters may be meant; the sampler may also accept steps so small
  // that they change nothing.
  const auto still = [](const ParameterSummary& p) { return p.sd == 0 || std::isinf(p.rhat); };
  if (run.draws < kFewestDraws || run.parameters.empty() ||
      !std::ranges::all_of(run.parameters, still)) {
    return std::nullopt;
  }
  return Warning{"stuck", absl::StrCat("No chain ever changed ", Listed(run.names, kMaxNamed),
                                       ". Unless that is meant, the steps are too small to have "
                                       "any effect: check the scale of the parameters.",
                                       FasterMixing(run.tuning))};
}

// As a sentence to append.
std::string FirstErrors(const std::vector<std::string>& messages) {
  if (messages.empty()) return "";
  std::vector<std::string> quotes;
  for (const std::string& message : messages) quotes.push_back(absl::StrCat("\"", message, "\""));
  return absl::StrCat(messages.size() == 1 ? " The first error was " : " The first errors were ",
                      Enumerated(std::move(quotes), messages.size()), ".");
}

// Those that no error of the model's explains.
int64_t OtherDivergences(const RunHealth& run) {
  return Sum(run, &ChainHealth::divergences) - Sum(run, &ChainHealth::model_errors);
}

// Whether the steps may be to blame for the model's errors, as a sentence to append.
const char* RoleOfSteps(const RunHealth& run) {
  if (IsMetropolis(run.tuning)) return "";
  if (OtherDivergences(run) > 0) {
    return " As other iterations diverged, steps that are too large may have led there.";
  }
  return " These iterations count as divergent, but smaller steps are unlikely to help.";
}

std::optional<Warning> ModelErrors(const RunHealth& run) {
  const int64_t count = Sum(run, &ChainHealth::model_errors);
  if (count == 0) return std::nullopt;
  return Warning{
      "model_errors",
      absl::StrCat("The model failed in ", ShareOfIterations(run, count), " after warm-up.",
                   FirstErrors(run.model_messages.density),
                   " Such points are rejected, so the posterior is cut off wherever the model "
                   "fails, and the estimates may be wrong.",
                   RoleOfSteps(run),
                   " Correct the model. If the points are meant to be impossible, bound or "
                   "transform the parameter, or return a log density of -inf there.")};
}

std::optional<Warning> Divergences(const RunHealth& run) {
  const int64_t count = OtherDivergences(run);
  if (count <= 0) return std::nullopt;
  const bool has_errors = Sum(run, &ChainHealth::model_errors) > 0;
  return Warning{
      "divergences",
      absl::StrCat(ShareOfIterations(run, count), " diverged",
                   has_errors ? ", besides those in which the model failed" : "",
                   ": the steps are too large for part of the posterior, so the estimates may be "
                   "biased. Try ",
                   SmallerSteps(run), ". If divergences remain, ", TighterPrior(run),
                   ", or another parameterisation, often removes them.")};
}

std::optional<Warning> TooFewDraws(const RunHealth& run) {
  if (run.draws >= kFewestDraws) return std::nullopt;
  return Warning{
      "too_few_draws",
      absl::StrCat("With ", Counted(run.draws, "draw"),
                   Marked(" per chain, neither convergence nor precision can be judged. Try "
                          "{--draws 1000}."))};
}

std::optional<Warning> HighRhat(const RunHealth& run) {
  const std::vector<Offender> offenders = HighRhats(run.parameters, run.chains.size());
  if (run.draws < kFewestDraws || offenders.empty()) return std::nullopt;
  return Warning{
      "high_rhat",
      absl::StrCat(
          "R-hat is above ", kRhatLimit, " for ", Named(run, offenders, 3),
          Marked(": the chains, or their halves, disagree, so the estimates can't be trusted "
                 "yet. Try a longer {--warmup} and more {--draws}."),
          FasterMixing(run.tuning),
          " If R-hat stays high, the posterior may have several modes, or need ", TighterPrior(run),
          ".")};
}

// The draws per chain that would lift `ess` to `wanted` with half as much again to spare, rounded
// up to one digit. An ESS far too low is itself unreliable, so this is at most about tenfold.
int64_t DrawsToReach(double wanted, double ess, int64_t draws) {
  const double needed = draws * std::min(1.5 * wanted / ess, 10.0);
  const double unit = std::pow(10, std::floor(std::log10(needed)));
  return std::llround(std::ceil(needed / unit) * unit);
}

std::optional<Warning> LowEss(const RunHealth& run) {
  const std::vector<Offender> offenders = LowEsses(run.parameters, run.chains.size());
  if (run.draws < kFewestDraws || offenders.empty()) return std::nullopt;
  const int64_t wanted = kLeastEssPerChain * run.chains.size();
  return Warning{
      "low_ess",
      absl::StrCat("The effective sample size (bulk or tail) is below ", wanted, " for ",
                   Named(run, offenders, 0),
                   ": means, intervals and R-hat itself are imprecise. Try ",
                   AsMention("--draws ", DrawsToReach(wanted, offenders.front().value, run.draws)),
                   ".", FasterMixing(run.tuning))};
}

std::optional<Warning> UndefinedDraws(const RunHealth& run) {
  std::vector<std::string> names;
  for (size_t i = 0; i < run.parameters.size() && run.draws > 0; ++i) {
    if (!std::isfinite(run.parameters[i].mean)) names.push_back(run.names[i]);
  }
  if (names.empty()) return std::nullopt;
  return Warning{"undefined_draws",
                 absl::StrCat("Some draws of ", Listed(names, kMaxNamed),
                              " are not finite: the model overflowed, or failed to compute them.",
                              FirstErrors(run.model_messages.derived))};
}

std::optional<Warning> LowEbfmi(const RunHealth& run) {
  if (IsMetropolis(run.tuning) || run.draws < kFewestDraws) return std::nullopt;
  const auto chains = ChainsWhere(
      run, [](const ChainHealth& chain) { return chain.ebfmi < kLeastEbfmi && !IsStuck(chain); });
  if (!chains) return std::nullopt;
  return Warning{
      "low_ebfmi",
      absl::StrCat("E-BFMI is below ", kLeastEbfmi, " in ", *chains,
                   ": the energy changes too slowly to explore the tails, as with a "
                   "funnel or heavy tails. Try ",
                   TighterPrior(run),
                   Marked(" on the scales, another parameterisation, or a longer {--warmup}."))};
}

std::optional<Warning> LowAcceptance(const RunHealth& run) {
  // Well under the best rates, which are about 0.23 for a random walk and 0.65 for HMC.
  double least = IsMetropolis(run.tuning) ? 0.1 : 0.4;
  if (run.tuning == Tuning::kNuts) least = std::min(least, run.target_accept / 2);
  const auto chains = ChainsWhere(run, [&](const ChainHealth& chain) {
    return chain.iterations >= kFewestDraws && chain.accept_rate < least && !IsStuck(chain);
  });
  if (!chains) return std::nullopt;
  return Warning{"low_acceptance",
                 absl::StrCat("The acceptance rate is below ", least, " in ", *chains,
                              ": the steps are too large, so most of the work is wasted. Try ",
                              SmallerSteps(run), ".")};
}

std::optional<Warning> MaxDepth(const RunHealth& run) {
  const int64_t count = Sum(run, &ChainHealth::depth_saturations);
  if (count <= kMaxSaturatedShare * Sum(run, &ChainHealth::iterations)) return std::nullopt;
  return Warning{
      "max_depth",
      absl::StrCat(ShareOfIterations(run, count), " stopped at the greatest tree depth, ",
                   run.max_depth, ": this slows mixing but biases nothing. Try ",
                   AsMention("--max-depth ", run.max_depth + 2), ", or ", TighterPrior(run),
                   " on parameters that the data barely identify.")};
}

}  // namespace

std::vector<Warning> Warnings(const RunHealth& run) {
  std::vector<Warning> warnings;
  for (const auto check : {Stuck, ModelErrors, UndefinedDraws, Divergences, TooFewDraws, HighRhat,
                           LowEss, LowEbfmi, LowAcceptance, MaxDepth}) {
    if (std::optional<Warning> warning = check(run)) warnings.push_back(*std::move(warning));
  }
  return warnings;
}

}  // namespace hmcd::diagnostics
