#include "server/results/posterior.h"

#include <algorithm>
#include <unordered_map>

#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "server/jobs/limits.h"
#include "server/policy/policy.h"
#include "server/results/summaries.h"
#include "server/sampler/block.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kScratchColumns = 8;  // About what predicting a row takes.

// The store's column of each needed parameter.
absl::StatusOr<std::vector<size_t>> ColumnsOf(const Job& job,
                                              const std::vector<ParameterDescription>& parameters,
                                              const std::vector<size_t>& needed) {
  std::unordered_map<std::string_view, size_t> kept;
  for (size_t i = 0; i < job.names().size(); ++i)
    kept.emplace(job.names()[i], sampler::kStatisticCount + i);
  std::vector<size_t> columns;
  std::vector<std::string> missing;
  for (const size_t i : needed) {
    const auto found = kept.find(parameters[i].name);
    if (found == kept.end()) {
      missing.push_back(parameters[i].name);
    } else {
      columns.push_back(found->second);
    }
  }
  if (missing.empty()) return columns;
  return absl::FailedPreconditionError(
      absl::StrCat("this needs ", Listed(missing, 5), ", which job ", IdOf(*job.snapshot().record),
                   Marked(" did not keep; fit it again without {--keep}")));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Posterior>> Posterior::Load(store::Store& store, const Job& job,
                                                           const v1::Data* new_data,
                                                           int64_t max_draws,
                                                           const InputLimits& limits) {
  const Snapshot snapshot = job.snapshot();
  if (snapshot.record->has_library_hash() || snapshot.record->spec().has_hosted_model()) {
    return absl::FailedPreconditionError(
        absl::StrCat("predict and loo are for regressions, and job ", IdOf(*snapshot.record),
                     " has a model of your own; compute what you need from its draws"));
  }
  if (snapshot.ShortestDraws() == 0) {
    return absl::FailedPreconditionError(absl::StrCat("job ", IdOf(*snapshot.record),
                                                      " has a chain with no draws",
                                                      snapshot.ended() ? "" : " yet"));
  }
  const v1::JobSpec& spec = snapshot.record->spec();
  HMCD_ASSIGN_OR_RETURN(Content bytes, ContentOf(store, spec.data()));
  HMCD_ASSIGN_OR_RETURN(
      Fit fit, ReadFit(spec, bytes, InputLimits::Ceilings(), nullptr, /*keeps_empty_rows=*/true));
  std::unique_ptr<Posterior> posterior(new Posterior(snapshot, std::move(fit)));
  if (new_data != nullptr) {
    HMCD_ASSIGN_OR_RETURN(bytes, ContentOf(store, *new_data));
    HMCD_ASSIGN_OR_RETURN(posterior->new_rows_,
                          posterior->fit_.read_new_rows(posterior->fit_, *new_data, bytes, limits));
    HMCD_RETURN_IF_ERROR(CheckNewGroups(posterior->regression(), posterior->rows()));
  }
  HMCD_RETURN_IF_ERROR(posterior->LoadDraws(store, job, max_draws));
  return posterior;
}

absl::Status Posterior::LoadDraws(store::Store& store, const Job& job, int64_t max_draws) {
  const auto& [design, spec] = fit_.regression;
  Remarks unused;
  const std::vector<ParameterDescription> parameters =
      DescribeParameters(design, regression::Layout(design, spec.families), unused);
  const std::vector<size_t> needed = ParametersToPredict(fit_.regression, rows());
  HMCD_ASSIGN_OR_RETURN(const std::vector<size_t> columns, ColumnsOf(job, parameters, needed));

  const int64_t per_chain = snapshot_.ShortestDraws();
  const size_t stored = per_chain * snapshot_.chains->size();
  draw_count_ = max_draws > 0 ? std::min<size_t>(max_draws, stored) : stored;
  HMCD_RETURN_IF_ERROR(CheckWorkspace(
      static_cast<double>(
          (columns.size() + kScratchColumns * regression::OutcomesOf(design).size()) * draw_count_ +
          stored) *
          sizeof(double),
      "hold"));
  values_.resize(columns.size() * draw_count_);
  draws_.resize(parameters.size());
  const size_t batch = kBatchValues / stored + 1;
  std::vector<double> all;
  for (size_t first = 0; first < columns.size(); first += batch) {
    const auto some = std::span(columns).subspan(first, std::min(batch, columns.size() - first));
    HMCD_RETURN_IF_ERROR(ReadDrawColumns(store, job, snapshot_, some, per_chain, all));
    for (size_t i = 0; i < some.size(); ++i) {
      const auto used = std::span(values_).subspan((first + i) * draw_count_, draw_count_);
      for (size_t draw = 0; draw < draw_count_; ++draw)
        used[draw] = all[i * stored + draw * stored / draw_count_];
      draws_[needed[first + i]] = used;
    }
  }
  return absl::OkStatus();
}

regression::Predictor Posterior::NewPredictor() const {
  return {fit_.regression, rows(), draws_, draw_count_, snapshot_.sampling().seed()};
}

}  // namespace hmcd::jobs
