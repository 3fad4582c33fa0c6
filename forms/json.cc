#include "forms/json.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/time/time.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "nlohmann/json.hpp"

namespace hmcd::forms {
namespace {

using Json = nlohmann::ordered_json;

// Escaping all that is not ASCII keeps the C1 control characters from a terminal too.
std::string Dump(const Json& json) {
  return json.dump(/*indent=*/-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

std::string Line(const Json& json) { return Dump(json) + "\n"; }

template <typename Items, typename Convert = std::identity>
Json Array(const Items& items, Convert convert = {}) {
  Json array = Json::array();
  for (const auto& item : items) array.push_back(convert(item));
  return array;
}

Json TextOrNull(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json Time(const google::protobuf::Timestamp& time) {
  if (time.seconds() == 0) return nullptr;
  return absl::FormatTime("%Y-%m-%dT%H:%M:%SZ", absl::FromUnixSeconds(time.seconds()),
                          absl::UTCTimeZone());
}

Json Warning(const v1::Warning& warning) {
  return {{"code", warning.code()}, {"message", warning.message()}};
}

Json Parameter(const v1::ParameterSummary& p) {
  return {{"name", p.name()},
          {"mean", p.mean()},
          {"sd", p.sd()},
          {"mcse_mean", p.mcse_mean()},
          {"ess_bulk", p.ess_bulk()},
          {"ess_tail", p.ess_tail()},
          {"rhat", p.rhat()},
          {"q2.5", p.q2p5()},
          {"q5", p.q5()},
          {"q25", p.q25()},
          {"q50", p.q50()},
          {"q75", p.q75()},
          {"q95", p.q95()},
          {"q97.5", p.q97p5()},
          {"mode", p.mode()},
          {"mode_se", p.mode_se()}};
}

Json Chain(const v1::ChainSummary& chain) {
  return {{"draws", chain.draws()},
          {"accept_rate", chain.accept_rate()},
          {"divergences", chain.divergences()},
          {"step_size", chain.step_size()},
          {"gradients", chain.gradients()},
          {"ebfmi", chain.ebfmi()},
          {"model_errors", chain.model_errors()},
          {"warmup_model_errors", chain.warmup_model_errors()},
          {"model_error_messages", Array(chain.model_error_messages())}};
}

Json ChainProgress(const v1::Progress::Chain& chain) {
  return {{"warmup_iterations", chain.warmup_iterations()},
          {"draws", chain.draws()},
          {"divergences", chain.divergences()}};
}

// What every object about a job starts with.
Json Basics(const v1::Job& job) {
  return {{"job", JobId(job.name())},           {"state", StateName(job)},
          {"reason", TextOrNull(job.reason())}, {"seed", job.spec().sampling().seed()},
          {"rows_used", job.rows_used()},       {"rows_dropped", job.rows_dropped()},
          {"seconds", ElapsedSeconds(job)}};
}

Json Progress(const v1::Job& job) {
  Json json = Basics(job);
  json["progress"] = FractionDone(job);
  json["seconds_left"] = SecondsLeft(job);
  json["chains"] = Array(job.progress().chains(), ChainProgress);
  return json;
}

void AddVerdict(const v1::Summary& summary, Json& json) {
  const auto once_known = [&](double figure) { return summary.draws() > 0 ? figure : NAN; };
  json["max_rhat"] = once_known(summary.max_rhat());
  json["min_ess_bulk"] = once_known(summary.min_ess_bulk());
  json["min_ess_tail"] = once_known(summary.min_ess_tail());
}

Json Sampling(const v1::Sampling& sampling) {
  return {{"sampler", SamplerName(sampling)},
          {"chains", sampling.chains()},
          {"draws", sampling.draws()},
          {"warmup", sampling.warmup()},
          {"thin", sampling.thin()},
          {"target_ess", sampling.has_target_ess() ? Json(sampling.target_ess()) : Json()},
          {"record_trajectories", sampling.record_trajectories()},
          {"step_size", Array(sampling.hmc().step_size())},
          {"mass", Array(sampling.hmc().mass())},
          {"steps", sampling.has_hmc() ? Json(sampling.hmc().steps()) : Json()}};
}

Json Job(const v1::Job& job) {
  const v1::JobSpec& spec = job.spec();
  Json json = Progress(job);
  json["name"] = TextOrNull(job.display_name());
  json["model"] = ModelName(job);
  json["family"] = spec.has_regression() ? Json(FamilyName(spec.regression().family())) : Json();
  json["prior_only"] = spec.regression().prior_only();
  json["subset"] = SubsetOf(job);
  json["on"] = job.placement() == v1::PLACEMENT_SLURM ? "slurm" : "local";
  json["batch"] = TextOrNull(job.batch());
  json["hosted"] = spec.has_hosted_model();
  json["data_name"] = TextOrNull(spec.data().display_name());
  json["response"] = TextOrNull(job.response());
  json["parameter_count"] = job.parameter_count();
  json["sampling"] = Sampling(spec.sampling());
  json["library_hash"] = TextOrNull(job.library_hash());
  json["created"] = Time(job.create_time());
  json["ended"] = Time(job.end_time());
  json["owner"] = job.owner();
  json["readers"] = Array(job.readers());
  json["storage_bytes"] = job.storage_bytes();
  return json;
}

Json Load(const v1::Server::Load& load) {
  return {{"busy_threads", load.busy_threads()},
          {"waiting_chains", load.waiting_chains()},
          {"queued_jobs", load.queued_jobs()},
          {"running_jobs", load.running_jobs()},
          {"paused_jobs", load.paused_jobs()}};
}

Json Slurm(const v1::Server::Slurm& slurm) {
  return {{"running_workers", slurm.running_workers()},
          {"pending_workers", slurm.pending_workers()},
          {"max_workers", slurm.max_workers()},
          {"cores", slurm.cores()}};
}

Json Meter(const v1::Usage::Meter& meter) {
  return {{"used", meter.used()}, {"limit", meter.has_limit() ? Json(meter.limit()) : Json()}};
}

Json Prior(const v1::Plan::PriorInUse& prior) {
  return {{"parameter", prior.parameter()},
          {"distribution", prior.distribution()},
          {"remark", TextOrNull(prior.remark())}};
}

Json Input(const v1::Model::Input& input) {
  return {
      {"name", input.name()}, {"description", input.description()}, {"required", input.required()}};
}

Json Model(const v1::Model& model) {
  return {{"name", model.name()},
          {"description", model.description()},
          {"takes_formula", model.takes_formula()},
          {"library", TextOrNull(model.library())},
          {"inputs", Array(model.inputs(), Input)}};
}

Json Column(const v1::DataDescription::Column& column) {
  return {{"name", column.name()},
          {"type", absl::AsciiStrToLower(v1::DataDescription::Type_Name(column.type()))},
          {"missing_count", column.missing_count()},
          {"minimum", column.minimum()},
          {"maximum", column.maximum()},
          {"label_count", column.label_count()},
          {"labels", Array(column.labels())},
          {"first_cells", Array(column.first_cells())},
          {"remarks", Array(column.remarks())}};
}

Json Coordinate(const v1::GradientCheck::Coordinate& coordinate) {
  return {
      {"name", coordinate.name()},           {"position", coordinate.position()},
      {"gradient", coordinate.gradient()},   {"finite_difference", coordinate.finite_difference()},
      {"tolerance", coordinate.tolerance()}, {"wrong", coordinate.wrong()}};
}

Json LooRow(const v1::LooEstimate::Row& row) {
  return {{"row", row.row() + 1},
          {"elpd_loo", row.elpd_loo()},
          {"p_loo", row.p_loo()},
          {"pareto_k", row.pareto_k()}};
}

Json Estimate(const v1::LooEstimate& loo) {
  return {{"job", JobId(loo.job())},
          {"observations", loo.observations()},
          {"elpd_loo", loo.elpd_loo()},
          {"elpd_loo_se", loo.elpd_loo_se()},
          {"p_loo", loo.p_loo()},
          {"p_loo_se", loo.p_loo_se()},
          {"elpd_diff", loo.elpd_diff()},
          {"elpd_diff_se", loo.elpd_diff_se()},
          {"high_k_count", loo.high_k_count()},
          {"high_k_rows", Array(loo.high_k_rows(), LooRow)},
          {"warnings", Array(loo.warnings(), Warning)}};
}

Json Summary(const v1::Job& job, const v1::Summary& summary) {
  Json json = Basics(job);
  json["parameters"] = Array(summary.parameters(), Parameter);
  json["chains"] = Array(summary.chains(), Chain);
  // A summary repeats the job's warnings, but there may be no summary yet.
  json["warnings"] =
      Array(summary.warnings().empty() ? job.warnings() : summary.warnings(), Warning);
  json["notes"] = Array(job.notes());
  json["parameter_count"] = summary.total_size();
  if (job.spec().regression().prior_only()) json["prior_only"] = true;
  AddVerdict(summary, json);
  return json;
}

Json Plan(const v1::Job& job) {
  const v1::Plan& plan = job.plan();
  return {{"rows_used", job.rows_used()},
          {"rows_dropped", job.rows_dropped()},
          {"dimension", plan.dimension()},
          {"coordinates", Array(plan.coordinates())},
          {"priors", Array(plan.priors(), Prior)},
          {"memory_bytes", plan.memory_bytes()},
          {"storage_bytes", plan.storage_bytes()},
          {"warnings", Array(job.warnings(), Warning)},
          {"notes", Array(job.notes())}};
}

// What tells a batch's fits apart, and then `rest`.
Json Member(const v1::Job& job, const Json& rest) {
  Json json = {{"name", TextOrNull(job.display_name())},
               {"model", ModelName(job)},
               {"subset", SubsetOf(job)}};
  json.update(rest);
  return json;
}

}  // namespace

std::string SummaryJson(const v1::Job& job, const v1::Summary& summary) {
  return Line(Summary(job, summary));
}

std::string ProgressJson(const v1::Job& job, const v1::Summary& summary) {
  Json json = Progress(job);
  AddVerdict(summary, json);
  return Line(json);
}

std::string PlanJson(const v1::Job& job) { return Line(Plan(job)); }

std::string BatchJson(const std::string& batch, const std::vector<Fit>& fits) {
  const auto describe = [](const Fit& fit) {
    Json json = Member(fit.job, Summary(fit.job, fit.summary));
    if (fit.job.name().empty()) json["job"] = json["seed"] = nullptr;
    return json;
  };
  return Line({{"batch", batch}, {"fits", Array(fits, describe)}});
}

std::string BatchPlanJson(const std::vector<Fit>& fits) {
  const auto describe = [](const Fit& fit) {
    return Member(fit.job,
                  fit.job.has_plan() ? Plan(fit.job) : Json{{"problem", fit.job.reason()}});
  };
  return Line({{"fits", Array(fits, describe)}});
}

std::string SubsetsJson(const v1::ListSubsetsResponse& listed) {
  const auto describe = [](const v1::ListSubsetsResponse::Subset& subset) {
    return Json{{"values", Array(subset.values())}, {"rows", subset.rows()}};
  };
  return Line({{"columns", Array(listed.columns())},
               {"subsets", Array(listed.subsets(), describe)},
               {"rows_left_out", listed.rows_left_out()}});
}

std::string JobJson(const v1::Job& job) { return Line(Job(job)); }

std::string JobsJson(const std::vector<v1::Job>& jobs, const std::string& next_page_token) {
  Json json = {{"jobs", Array(jobs, Job)}};
  if (!next_page_token.empty()) json["next_page_token"] = next_page_token;
  return Line(json);
}

std::string DeletedJobsJson(const std::vector<std::string>& ids) {
  return Line({{"deleted_jobs", Array(ids)}});
}

std::string DeletedUploadsJson(int64_t count) { return Line({{"deleted_uploads", count}}); }

std::string StatusJson(const v1::Server& server, const v1::Usage& usage) {
  return Line({{"version", server.version()},
               {"vector_target", server.vector_target()},
               {"threads", server.threads()},
               {"load", Load(server.load())},
               {"slurm", server.has_slurm() ? Slurm(server.slurm()) : Json()},
               {"user", usage.user()},
               {"administrator", usage.administrator()},
               {"queued_jobs", Meter(usage.queued_jobs())},
               {"storage_bytes", Meter(usage.storage_bytes())},
               {"memory_bytes", Meter(usage.memory_bytes())}});
}

std::string ModelsJson(const std::vector<v1::Model>& models) {
  return Line({{"models", Array(models, Model)}});
}

std::string ColumnsJson(const v1::DataDescription& data) {
  return Line({{"rows", data.rows()},
               {"column_count", data.column_count()},
               {"columns", Array(data.columns(), Column)},
               {"remarks", Array(data.remarks())}});
}

std::string CheckJson(const v1::GradientCheck& check) {
  return Line({{"log_density", check.log_density()},
               {"dimension", check.dimension()},
               {"checked_count", check.checked_count()},
               {"wrong_count", check.wrong_count()},
               {"coordinates", Array(check.coordinates(), Coordinate)}});
}

std::string LooJson(const std::vector<v1::LooEstimate>& estimates) {
  return Line({{"estimates", Array(estimates, Estimate)}});
}

std::string JsonString(const std::string& text) { return Dump(text); }

}  // namespace hmcd::forms
