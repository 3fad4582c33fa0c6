#include "forms/job_facts.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"

namespace hmcd::forms {
namespace {

double Seconds(const google::protobuf::Duration& time) {
  return time.seconds() + time.nanos() / 1e9;
}

}  // namespace

std::map<std::string, std::string> LinksOf(const v1::Job& job) {
  const auto& links = job.spec().regression().links();
  return {links.begin(), links.end()};
}

// hmcd 0.1 gives only the enum.
std::string FamilyName(const v1::Job& job) {
  const v1::Regression& regression = job.spec().regression();
  if (regression.family() == v1::FAMILY_UNSPECIFIED) return regression.family_name();
  return absl::AsciiStrToLower(absl::StripPrefix(v1::Family_Name(regression.family()), "FAMILY_"));
}

std::string FamilyText(const v1::Job& job) {
  const auto& further = job.spec().regression().further_families();
  std::vector<std::string> links;
  for (const auto& [parameter, link] : LinksOf(job))
    links.push_back(absl::StrCat(link, " link", parameter == "mu" ? "" : " for " + parameter));
  std::string text = FamilyName(job);
  if (!links.empty()) {
    const std::string listed = absl::StrJoin(links, ", ");
    text += further.empty() ? ", " + listed : " (" + listed + ")";
  }
  for (const std::string& family : further) absl::StrAppend(&text, " + ", family);
  return text;
}

std::string PriorSetName(const v1::Job& job) {
  if (!job.spec().has_regression()) return "";
  const v1::PriorSet set = job.spec().regression().prior_set();
  if (set == v1::PRIOR_SET_UNSPECIFIED) return "default";
  return absl::AsciiStrToLower(absl::StripPrefix(v1::PriorSet_Name(set), "PRIOR_SET_"));
}

std::map<std::string, std::string> ContrastsOf(const v1::Job& job) {
  const auto& contrasts = job.spec().regression().contrasts();
  return {contrasts.begin(), contrasts.end()};
}

std::string SamplerName(const v1::Sampling& sampling) {
  if (sampling.has_nuts()) return "nuts";
  if (sampling.has_hmc()) return "hmc";
  return sampling.has_metropolis() ? "mh" : "auto";
}

v1::Progress::Chain Totals(const v1::Progress& progress) {
  v1::Progress::Chain total;
  for (const v1::Progress::Chain& chain : progress.chains()) {
    total.set_warmup_iterations(total.warmup_iterations() + chain.warmup_iterations());
    total.set_draws(total.draws() + chain.draws());
    total.set_divergences(total.divergences() + chain.divergences());
  }
  return total;
}

int64_t ExpectedDraws(const v1::Job& job) {
  const int64_t expected = job.progress().expected_draws();
  return expected > 0 ? expected : job.spec().sampling().draws();
}

std::string StateName(const v1::Job& job) {
  return absl::AsciiStrToLower(v1::Job::State_Name(job.state()));
}

std::string ModelName(const v1::Job& job) {
  const v1::JobSpec& spec = job.spec();
  if (spec.has_hosted_model()) return "a client's function";
  return spec.has_regression() ? spec.regression().formula() : spec.registered_model();
}

std::map<std::string, std::string> SubsetOf(const v1::Job& job) {
  const auto& subset = job.spec().regression().subset();
  return {subset.begin(), subset.end()};
}

bool HasEnded(const v1::Job& job) {
  return job.state() == v1::Job::SUCCEEDED || job.state() == v1::Job::FAILED ||
         job.state() == v1::Job::CANCELLED;
}

double ElapsedSeconds(const v1::Job& job) { return Seconds(job.progress().elapsed()); }

double SecondsLeft(const v1::Job& job) {
  return job.progress().has_remaining() ? Seconds(job.progress().remaining()) : NAN;
}

double FractionDone(const v1::Job& job) {
  if (job.state() == v1::Job::SUCCEEDED) return 1;
  const v1::Sampling& sampling = job.spec().sampling();
  const v1::Progress::Chain total = Totals(job.progress());
  const double thin = std::max<double>(sampling.thin(), 1);
  const double planned = sampling.chains() * (sampling.warmup() + ExpectedDraws(job) * thin);
  const double done = total.warmup_iterations() + total.draws() * thin;
  return planned > 0 ? std::min(done / planned, 1.0) : 0;
}

}  // namespace hmcd::forms
