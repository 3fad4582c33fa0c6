#ifndef HMCD_FORMS_JOB_FACTS_H_
#define HMCD_FORMS_JOB_FACTS_H_

#include <cstdint>
#include <map>
#include <string>

#include "hmcd/v1/job.pb.h"

// What users are told of a job, from its message.
namespace hmcd::forms {

// "running".
std::string StateName(const v1::Job& job);

// The formula, or the name of the registered model.
std::string ModelName(const v1::Job& job);

// By column; empty if it is of all rows.
std::map<std::string, std::string> SubsetOf(const v1::Job& job);

bool HasEnded(const v1::Job& job);

// By the family's parameter, where the link is not the usual one.
std::map<std::string, std::string> LinksOf(const v1::Job& job);
// That of the first response: "gamma". Empty if the job is no regression.
std::string FamilyName(const v1::Job& job);
// "gamma, inverse link"; or with one for each response, "gamma (inverse link) + poisson".
std::string FamilyText(const v1::Job& job);

// The word that --priors takes; empty if the job is no regression.
std::string PriorSetName(const v1::Job& job);

// By column; the empty name stands for all other factors.
std::map<std::string, std::string> ContrastsOf(const v1::Job& job);

// The word that --sampler takes.
std::string SamplerName(const v1::Sampling& sampling);

// Of all chains together.
v1::Progress::Chain Totals(const v1::Progress& progress);
// For each chain.
int64_t ExpectedDraws(const v1::Job& job);

double ElapsedSeconds(const v1::Job& job);
// NaN unless the server has an estimate.
double SecondsLeft(const v1::Job& job);

// The share of all iterations that are done, with those of warm-up: from 0 to 1.
double FractionDone(const v1::Job& job);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_JOB_FACTS_H_
