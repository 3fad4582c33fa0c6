#include "forms/json.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/time/time.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "forms/numbers.h"
#include "nlohmann/json.hpp"

namespace hmcd::forms {
namespace {

using Field = google::protobuf::FieldDescriptor;
using Message = google::protobuf::Message;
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

Json Fields(const Message& message);

// `i` is the place in a repeated field.
Json Value(const Message& message, const Field* field, int i) {
  const google::protobuf::Reflection& from = *message.GetReflection();
  switch (field->cpp_type()) {
    case Field::CPPTYPE_MESSAGE:
      return Fields(i < 0 ? from.GetMessage(message, field)
                          : from.GetRepeatedMessage(message, field, i));
    case Field::CPPTYPE_STRING:
      return i < 0 ? from.GetString(message, field) : from.GetRepeatedString(message, field, i);
    case Field::CPPTYPE_ENUM:
      return absl::AsciiStrToLower(from.GetEnum(message, field)->name());
    case Field::CPPTYPE_BOOL:
      return from.GetBool(message, field);
    case Field::CPPTYPE_INT32:
      return from.GetInt32(message, field);
    case Field::CPPTYPE_INT64:
      return from.GetInt64(message, field);
    default:
      return from.GetDouble(message, field);
  }
}

// For a message whose JSON has the names of its fields, and no list of numbers.
Json Fields(const Message& message) {
  Json json = Json::object();
  for (int number = 0; number < message.GetDescriptor()->field_count(); ++number) {
    const Field* field = message.GetDescriptor()->field(number);
    const std::string& name = field->name();
    if (name == "index" || name == "depth_saturations") continue;
    Json& value = json[name] = field->is_repeated() ? Json::array() : Value(message, field, -1);
    const int count = field->is_repeated() ? message.GetReflection()->FieldSize(message, field) : 0;
    for (int i = 0; i < count; ++i) value.push_back(Value(message, field, i));
    if (name == "row") value = value.get<int64_t>() + 1;
    if (name == "job") value = JobId(value.get<std::string>());
    if (name == "remark" || name == "library" || name == "default_prior") value = TextOrNull(value);
  }
  return json;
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
  json["chains"] = Array(job.progress().chains(), Fields);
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

Json Outcome(const v1::Outcome& outcome) {
  return {{"response", outcome.response()},
          {"category", TextOrNull(outcome.category())},
          {"discrete", outcome.discrete()}};
}

Json Job(const v1::Job& job) {
  const v1::JobSpec& spec = job.spec();
  Json json = Progress(job);
  json["name"] = TextOrNull(job.display_name());
  json["model"] = ModelName(job);
  json["family"] = TextOrNull(FamilyName(job));
  json["links"] = LinksOf(job);
  json["further_families"] = Array(spec.regression().further_families());
  json["priors"] = TextOrNull(PriorSetName(job));
  json["contrasts"] = ContrastsOf(job);
  json["discrete"] = job.discrete();
  json["prior_only"] = spec.regression().prior_only();
  json["subset"] = SubsetOf(job);
  json["on"] = job.placement() == v1::PLACEMENT_SLURM ? "slurm" : "local";
  json["batch"] = TextOrNull(job.batch());
  json["hosted"] = spec.has_hosted_model();
  json["data_name"] = TextOrNull(spec.data().display_name());
  json["response"] = TextOrNull(job.response());
  json["outcomes"] = Array(job.outcomes(), Outcome);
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

Json Meter(const v1::Usage::Meter& meter) {
  return {{"used", meter.used()}, {"limit", meter.has_limit() ? Json(meter.limit()) : Json()}};
}

Json Summary(const v1::Job& job, const v1::Summary& summary) {
  Json json = Basics(job);
  json["parameters"] = Array(summary.parameters(), Parameter);
  json["table"] = Array(summary.parameters(), SummaryRow);
  json["chains"] = Array(summary.chains(), Fields);
  // A summary repeats the job's warnings, but there may be no summary yet.
  json["warnings"] =
      Array(summary.warnings().empty() ? job.warnings() : summary.warnings(), Fields);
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
          {"priors", Array(plan.priors(), Fields)},
          {"memory_bytes", plan.memory_bytes()},
          {"storage_bytes", plan.storage_bytes()},
          {"warnings", Array(job.warnings(), Fields)},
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

std::string BatchPageJson(const v1::CreateBatchResponse& page) {
  const auto describe = [](const v1::Job& job) {
    return Member(job, job.name().empty() ? Json{{"problem", job.reason()}}
                                          : Json{{"job", JobId(job.name())}});
  };
  return Line({{"fits", Array(page.jobs(), describe)},
               {"fit_count", page.total_size()},
               {"notes", Array(page.notes())},
               {"next_page_token", TextOrNull(page.next_page_token())}});
}

std::string ToJson(const Message& message) { return Line(Fields(message)); }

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
               {"load", Fields(server.load())},
               {"slurm", server.has_slurm() ? Fields(server.slurm()) : Json()},
               {"user", usage.user()},
               {"administrator", usage.administrator()},
               {"queued_jobs", Meter(usage.queued_jobs())},
               {"storage_bytes", Meter(usage.storage_bytes())},
               {"memory_bytes", Meter(usage.memory_bytes())}});
}

std::string ModelsJson(const std::vector<v1::Model>& models) {
  return Line({{"models", Array(models, Fields)}});
}

std::string LooJson(const std::vector<v1::LooEstimate>& estimates) {
  return Line({{"estimates", Array(estimates, Fields)}});
}

std::string JsonString(const std::string& text) { return Dump(text); }

}  // namespace hmcd::forms
