#include "server/results/summaries.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/group_effects.h"
#include "base/status.h"
#include "base/text.h"
#include "base/version.h"
#include "forms/numbers.h"
#include "server/diagnostics/warnings.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/planning/settings.h"
#include "server/policy/policy.h"
#include "server/results/model_errors.h"
#include "server/sampler/block.h"

namespace hmcd::jobs {
namespace {

using diagnostics::ParameterSummary;
using diagnostics::Tuning;

constexpr auto kShortestPause = std::chrono::milliseconds(200);
constexpr int kPausePerCost = 9;
constexpr double kBytesPerDraw = 100;  // Of one parameter, for its ranks and transforms.
// Longer ones are summarised one at a time, and not for watchers.
constexpr size_t kLongColumn = 4 << 20;
// The summary of so many takes longer to compute than to store.
constexpr size_t kKeptValues = 2 << 20;
constexpr size_t kFigures = sizeof(ParameterSummary) / sizeof(double);

Tuning TuningOf(const v1::Sampling& sampling) {
  const bool by_hand = IsHandTuned(sampling);
  if (sampling.has_hmc()) return by_hand ? Tuning::kHandTunedHmc : Tuning::kTunedHmc;
  if (sampling.has_metropolis())
    return by_hand ? Tuning::kHandTunedMetropolis : Tuning::kTunedMetropolis;
  return sampling.has_nuts() ? Tuning::kNuts : Tuning::kQuarterTurn;
}

absl::Status AddParameters(store::Store& store, Lane& lane, const Job& job, Summary& summary) {
  const int64_t draws = summary.overview.draws();
  const size_t chains = summary.snapshot.chains->size();
  const size_t length = chains * draws;
  const size_t count = job.names().size();
  HMCD_RETURN_IF_ERROR(CheckWorkspace(static_cast<double>(length) * kBytesPerDraw, "summarise"));
  const size_t batch =
      std::min((count - 1) / lane.scheduler().slots(), kBatchValues / (length + 1)) + 1;
  summary.parameters.resize(count);
  const size_t items = (count - 1) / batch + 1;
  const auto summarize = [&](size_t item) {
    const size_t first = item * batch;
    std::vector<size_t> columns(std::min(batch, count - first));
    std::iota(columns.begin(), columns.end(), sampler::kStatisticCount + first);
    std::vector<double> values;
    HMCD_RETURN_IF_ERROR(ReadDrawColumns(store, job, summary.snapshot, columns, draws, values));
    diagnostics::Summarizer summarizer(chains, draws);
    for (size_t i = 0; i < columns.size(); ++i) {
      summary.parameters[first + i] =
          summarizer.Summarize(std::span(values).subspan(i * length, length));
    }
    return absl::OkStatus();
  };
  if (length <= kLongColumn) return lane.ForEach(items, summarize);
  for (size_t item = 0; item < items; ++item) HMCD_RETURN_IF_ERROR(summarize(item));
  return absl::OkStatus();
}

// Another version may have corrected a figure.
std::string BasisOf(const Summary& summary) {
  return absl::StrCat(summary.overview.draws(), " ", std::string(Version()));
}

// A failure of either only costs time.
void Keep(store::Store& store, const Job& job, const Summary& summary) {
  std::vector<double> numbers(summary.parameters.size() * kFigures);
  std::memcpy(numbers.data(), summary.parameters.data(), std::span(numbers).size_bytes());
  store.draws().KeepSummary(job.serial(), BasisOf(summary), numbers).IgnoreError();
}

bool Recall(store::Store& store, const Job& job, Summary& summary) {
  const auto numbers = store.draws().ReadSummary(job.serial(), BasisOf(summary));
  if (!numbers.ok() || numbers->size() != job.names().size() * kFigures) return false;
  summary.parameters.resize(job.names().size());
  std::memcpy(summary.parameters.data(), numbers->data(), std::span(*numbers).size_bytes());
  return true;
}

absl::Status AddChains(store::Store& store, const Job& job, Summary& summary) {
  const Snapshot& snapshot = summary.snapshot;
  const size_t energy[] = {sampler::kEnergy};
  for (size_t chain = 0; chain < snapshot.chains->size(); ++chain) {
    v1::ChainSummary& added = *summary.overview.add_chains() = (*snapshot.chains)[chain].summary;
    std::vector<double> energies(added.draws());
    HMCD_RETURN_IF_ERROR(store.draws().ReadColumns(job.serial(), static_cast<int32_t>(chain),
                                                   energy, {snapshot.WarmupRows(), added.draws()},
                                                   energies.data(), 0));
    added.set_ebfmi(diagnostics::Ebfmi(energies));
    if (added.gradients() == 0) {
      added.set_accept_rate(NAN);
      added.set_step_size(NAN);
    }
  }
  return absl::OkStatus();
}

// The diagnostics know nothing of what was sampled.
void RewordForPrior(Warnings& warnings) {
  for (v1::Warning& warning : warnings)
    absl::StrReplaceAll({{"the posterior", "the prior"}}, warning.mutable_message());
}

void AddVerdict(const Job& job, Summary& summary) {
  v1::Summary& overview = summary.overview;
  double rhat = NAN, bulk = NAN, tail = NAN;
  for (const ParameterSummary& parameter : summary.parameters) {
    rhat = std::fmax(rhat, parameter.rhat);
    bulk = std::fmin(bulk, parameter.ess_bulk);
    tail = std::fmin(tail, parameter.ess_tail);
  }
  overview.set_max_rhat(rhat);
  overview.set_min_ess_bulk(bulk);
  overview.set_min_ess_tail(tail);

  const v1::Job& record = *summary.snapshot.record;
  *overview.mutable_warnings() = record.warnings();
  // Advice to draw more would only distract from the reason.
  if (record.state() == v1::Job::FAILED && overview.draws() == 0) return;

  const v1::Sampling& sampling = summary.snapshot.sampling();
  std::vector<diagnostics::ChainHealth> chains;
  for (const v1::ChainSummary& chain : overview.chains()) {
    chains.push_back({chain.draws() * sampling.thin(), chain.divergences(),
                      chain.depth_saturations(), chain.accept_rate(), chain.ebfmi(),
                      chain.model_errors()});
  }
  AddWarnings(diagnostics::Warnings(
                  {TuningOf(sampling), sampling.nuts().target_accept(), sampling.nuts().max_depth(),
                   overview.draws(), chains, job.names(), summary.parameters,
                   record.spec().has_regression(), GatherErrorMessages(overview)}),
              *overview.mutable_warnings());
}

}  // namespace

v1::ParameterSummary Summary::FiguresOf(size_t parameter) const {
  const ParameterSummary& figures = parameters[parameter];
  v1::ParameterSummary message;
  message.set_mean(figures.mean);
  message.set_sd(figures.sd);
  message.set_mcse_mean(figures.mcse_mean);
  message.set_ess_bulk(figures.ess_bulk);
  message.set_ess_tail(figures.ess_tail);
  message.set_rhat(figures.rhat);
  const auto& [q2p5, q5, q25, q50, q75, q95, q97p5] = figures.quantiles;
  message.set_q2p5(q2p5);
  message.set_q5(q5);
  message.set_q25(q25);
  message.set_q50(q50);
  message.set_q75(q75);
  message.set_q95(q95);
  message.set_q97p5(q97p5);
  const std::vector<double>& modes = *snapshot.modes;
  message.set_mode(modes.empty() ? NAN : modes[2 * parameter]);
  message.set_mode_se(modes.empty() ? NAN : modes[2 * parameter + 1]);
  return message;
}

absl::Status Summary::Sort(const Job& job, absl::string_view order,
                           std::vector<size_t>& selected) const {
  if (order.empty()) return absl::OkStatus();
  if (order == kGroupEffectsLast) {
    std::ranges::stable_partition(selected,
                                  [&job](size_t i) { return !NamesGroupEffect(job.names()[i]); });
    return absl::OkStatus();
  }
  const bool descending = absl::ConsumeSuffix(&order, " desc");
  const auto& fields = *v1::ParameterSummary::descriptor();
  const auto* field = fields.FindFieldByName(std::string(order));
  if (field == nullptr || field->is_repeated()) {
    std::vector<std::string> known;
    for (int i = 0; i < fields.field_count(); ++i) {
      if (!fields.field(i)->is_repeated()) known.push_back(fields.field(i)->name());
    }
    return Invalid("there is no figure ", Quoted(order), " to order by; ",
                   Suggestion(order, known));
  }
  if (order == "name") {
    std::ranges::sort(selected, {},
                      [&job](size_t i) -> const std::string& { return job.names()[i]; });
    if (descending) std::ranges::reverse(selected);
    return absl::OkStatus();
  }
  std::vector<std::pair<bool, double>> keys(parameters.size());
  for (const size_t i : selected) {
    const double figure = v1::ParameterSummary::GetReflection()->GetDouble(FiguresOf(i), field);
    keys[i] = {std::isnan(figure), std::isnan(figure) ? 0 : descending ? -figure : figure};
  }
  std::ranges::stable_sort(selected, {}, [&keys](size_t i) { return keys[i]; });
  return absl::OkStatus();
}

v1::Summary Summary::Page(const Job& job, std::span<const size_t> selected, size_t first,
                          size_t size) const {
  v1::Summary page = overview;
  page.set_total_size(std::ssize(selected));
  size_t next = first;
  for (size_t bytes = 0; next < std::min(first + size, selected.size()) && bytes < kMessageBytes;
       ++next) {
    const size_t i = selected[next];
    v1::ParameterSummary& added = *page.add_parameters() = FiguresOf(i);
    added.set_name(job.names()[i]);
    for (std::string& text : forms::RoundedFigures(added)) added.add_rounded(std::move(text));
    bytes += added.ByteSizeLong();
  }
  if (next < selected.size()) {
    page.set_next_page_token(
        EncodeCounts(std::vector{overview.draws(), static_cast<int64_t>(next)}));
  }
  return page;
}

absl::Status ReadDrawColumns(store::Store& store, const Job& job, const Snapshot& snapshot,
                             std::span<const size_t> columns, int64_t draws,
                             std::vector<double>& values) {
  const size_t chains = snapshot.chains->size();
  values.resize(columns.size() * chains * draws);
  for (size_t chain = 0; chain < chains; ++chain) {
    HMCD_RETURN_IF_ERROR(store.draws().ReadColumns(job.serial(), static_cast<int32_t>(chain),
                                                   columns, {snapshot.WarmupRows(), draws},
                                                   values.data() + chain * draws, chains * draws));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const Summary>> Summaries::Exact(const Job& job,
                                                                const Snapshot& snapshot,
                                                                int64_t draws) {
  const MutexLock lock(mutex_);
  if (latest_ == nullptr || latest_->overview.draws() != draws ||
      latest_->snapshot.chains != snapshot.chains || latest_->snapshot.record != snapshot.record) {
    HMCD_RETURN_IF_ERROR(Refresh(job, snapshot, draws));
  }
  return latest_;
}

absl::StatusOr<std::shared_ptr<const Summary>> Summaries::Recent(const Job& job,
                                                                 const Snapshot& snapshot) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) return nullptr;
  mutex_.AssumeHeld();
  const int64_t draws = snapshot.ShortestDraws();
  if (draws > (latest_ == nullptr ? 0 : latest_->overview.draws()) && Clock::now() >= next_due_ &&
      draws * snapshot.chains->size() <= kLongColumn) {
    HMCD_RETURN_IF_ERROR(Refresh(job, snapshot, draws));
  }
  return latest_;
}

absl::StatusOr<std::shared_ptr<const Summary>> Summaries::Lagging(const Job& job,
                                                                  const Snapshot& snapshot) {
  const MutexLock lock(mutex_);
  const int64_t draws = snapshot.ShortestDraws();
  const int64_t known = latest_ == nullptr ? 0 : latest_->overview.draws();
  if (known == 0 || (draws > known && Clock::now() >= next_due_))
    HMCD_RETURN_IF_ERROR(Refresh(job, snapshot, draws));
  return latest_;
}

absl::Status Summaries::Refresh(const Job& job, const Snapshot& snapshot, int64_t draws) {
  const Clock::time_point start = Clock::now();
  auto summary = std::make_shared<Summary>(Summary{snapshot, {}, {}});
  summary->overview.set_draws(draws);
  const bool worth_keeping =
      snapshot.ended() && draws * snapshot.chains->size() * job.names().size() >= kKeptValues;
  if (!worth_keeping || !Recall(store_, job, *summary)) {
    if (latest_ != nullptr && latest_->overview.draws() == draws) {
      summary->parameters = latest_->parameters;
    } else {
      HMCD_RETURN_IF_ERROR(AddParameters(store_, lane_, job, *summary));
    }
    if (worth_keeping) Keep(store_, job, *summary);
  }
  HMCD_RETURN_IF_ERROR(AddChains(store_, job, *summary));
  AddVerdict(job, *summary);
  if (snapshot.record->spec().regression().prior_only())
    RewordForPrior(*summary->overview.mutable_warnings());
  TrimErrorMessages(summary->overview);
  latest_ = std::move(summary);
  const Clock::time_point end = Clock::now();
  const auto jobs =
      static_cast<int64_t>(std::max<size_t>(lane_.scheduler().load().active_lanes, 1));
  next_due_ = end + std::max<Clock::duration>(kShortestPause, kPausePerCost * jobs * (end - start));
  return absl::OkStatus();
}

}  // namespace hmcd::jobs
