#include "server/config.h"

#include <toml++/toml.h>

#include <cmath>
#include <filesystem>
#include <functional>
#include <map>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "base/files.h"
#include "base/status.h"
#include "base/text.h"
#include "server/store/user_store.h"

namespace hmcd {
namespace {

using Node = toml::node;
// Takes a key's value. Its error says what the value must be.
using Setter = std::function<absl::Status(const Node&)>;
using Keys = std::map<std::string, Setter>;
using Reader = absl::StatusOr<int64_t> (*)(const Node&);

constexpr absl::string_view kLocated = "line ";

absl::Status At(const toml::source_region& place, absl::string_view message) {
  return Invalid(kLocated, place.begin.line, ": ", message);
}

absl::Status ReadTable(const Node& table, const Keys& keys) {
  if (!table.is_table()) return Invalid("a table");
  std::vector<std::string> names;
  for (const auto& [name, setter] : keys) names.push_back(name);
  for (const auto& [key, value] : *table.as_table()) {
    const std::string name(key.str());
    if (!keys.contains(name)) {
      return At(key.source(),
                absl::StrCat(Quoted(name), " is unknown here; ", Suggestion(name, names)));
    }
    absl::Status status = keys.at(name)(value);
    if (status.ok()) continue;
    if (value.is_table() && absl::StartsWith(status.message(), kLocated)) return status;
    return At(key.source(), absl::StrCat(name, " must be ", status.message()));
  }
  return absl::OkStatus();
}

template <typename T>
Setter Exactly(T& target, const char* kind) {
  return [&target, kind](const Node& node) {
    const std::optional<T> value = node.value_exact<T>();
    if (value) target = *value;
    return value ? absl::OkStatus() : Invalid(kind);
  };
}

Setter Text(std::string& target) { return Exactly(target, "text in quotes"); }
Setter Flag(bool& target) { return Exactly(target, "true or false"); }

Setter Texts(std::vector<std::string>& target) {
  return [&target](const Node& node) {
    const toml::array* list = node.as_array();
    if (list == nullptr || !(list->empty() || list->is_homogeneous<std::string>()))
      return Invalid("a list of texts, such as [\"a\", \"b\"]");
    for (const Node& item : *list) target.emplace_back(item.value_or(""));
    return absl::OkStatus();
  };
}

absl::StatusOr<int64_t> Count(const Node& node) {
  const int64_t count = node.value_exact<int64_t>().value_or(-1);
  if (count < 0) return Invalid("a whole number");
  return count;
}

absl::StatusOr<int64_t> Size(const Node& node) {
  static const std::map<std::string, double> units = {
      {"B", 1},        {"kB", 1e3},     {"MB", 1e6},     {"GB", 1e9},    {"TB", 1e12},
      {"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30}, {"TiB", 0x1p40}};
  const std::string text = node.value_exact<std::string>().value_or("");
  const size_t split = std::min(text.find_first_not_of("0123456789. "), text.size());
  const auto unit = units.find(text.substr(split));
  double number = 0;
  if (unit != units.end() && absl::SimpleAtod(text.substr(0, split), &number) &&
      number * unit->second <= 1e18) {
    return std::llround(number * unit->second);
  }
  return Invalid("a size in quotes, such as \"500 MB\" or \"1.5 GiB\"");
}

template <typename Target>
Setter Any(Target& target, Reader read) {
  return [&target, read](const Node& node) {
    HMCD_ASSIGN_OR_RETURN(target, read(node));
    return absl::OkStatus();
  };
}

Setter Limit(std::optional<int64_t>& target, Reader read) {
  return [&target, read](const Node& node) {
    target.reset();
    if (node.value_exact<std::string>() == "unlimited") return absl::OkStatus();
    const absl::StatusOr<int64_t> limit = read(node);
    if (!limit.ok()) return Invalid(limit.status().message(), ", or \"unlimited\"");
    target = *limit;
    return absl::OkStatus();
  };
}

template <typename Integer>
Setter UpTo(Integer& target, Integer most, Reader read) {
  return [&target, most, read](const Node& node) {
    HMCD_ASSIGN_OR_RETURN(const int64_t value, read(node));
    if (value < 1 || std::cmp_greater(value, most))
      return Invalid("between 1 and ", read == Size ? Bytes(most) : absl::StrCat(most));
    target = static_cast<Integer>(value);
    return absl::OkStatus();
  };
}

Setter Span(std::chrono::duration<double>& target, double least) {
  return [&target, least](const Node& node) {
    const double seconds = node.is_number() ? node.value_or(-1.0) : -1;
    target = std::chrono::duration<double>(seconds);
    return seconds >= least ? absl::OkStatus()
                            : Invalid("a number of seconds, ", least, " or more");
  };
}

absl::Status ReadSlurm(const Node& node, slurm::Options& options) {
  const auto memory = [&options](const Node& size) {
    return UpTo<int64_t>(options.memory_bytes.emplace(), int64_t{1} << 50, Size)(size);
  };
  return ReadTable(node, {{"partition", Text(options.partition)},
                          {"account", Text(options.account)},
                          {"time", Exactly(options.time, "text in quotes, such as \"4:00:00\"")},
                          {"memory", memory},
                          {"cores", UpTo(options.cores, slurm::kMaxCores, Count)},
                          {"max-workers", UpTo(options.max_workers, slurm::kMaxCores, Count)},
                          {"sbatch-args", Texts(options.sbatch_arguments)},
                          {"address", Text(options.address)},
                          {"ca-file", Text(options.ca_file)},
                          {"program", Text(options.program)},
                          {"lease-seconds", Span(options.lease, 1)},
                          {"poll-seconds", Span(options.poll, 1)},
                          {"idle-seconds", Span(options.idle, 1)},
                          {"patience-seconds", Span(options.patience, 1)},
                          {"retries", Any(options.retries, Count)}});
}

absl::Status ReadLimits(const Node& node, jobs::Policy& policy) {
  jobs::InputLimits& limits = policy.limits;
  formula::Limits& formula = limits.formula;
  const jobs::InputLimits most = jobs::InputLimits::Ceilings();
  const auto job_storage = [&policy](const Node& size) {
    absl::Status status = Limit(policy.job_storage_bytes, Size)(size);
    policy.job_storage_bytes = policy.job_storage_bytes.value_or(INT64_MAX);
    return status;
  };
  return ReadTable(
      node, {{"data", UpTo(limits.data_bytes, most.data_bytes, Size)},
             {"formula", UpTo(formula.formula_bytes, most.formula.formula_bytes, Size)},
             {"nesting", UpTo(formula.nesting, most.formula.nesting, Count)},
             {"design-columns", UpTo(formula.design_columns, most.formula.design_columns, Count)},
             {"design-cells", UpTo(formula.design_cells, most.formula.design_cells, Count)},
             {"chains", UpTo(limits.chains, most.chains, Count)},
             {"job-storage", job_storage}});
}

absl::Status ReadQuota(const Node& node, jobs::Quota& quota) {
  return ReadTable(node, {{"queued-jobs", Limit(quota.queued_jobs, Count)},
                          {"storage", Limit(quota.storage_bytes, Size)},
                          {"memory", Limit(quota.memory_bytes, Size)}});
}

// Each starts from the general quota. That has been read by now, as keys come in sorted order.
absl::Status ReadUsers(const Node& node, jobs::Policy& policy) {
  if (!node.is_table()) return Invalid("a table");
  Keys keys;
  for (const auto& [key, value] : *node.as_table()) {
    const std::string name(key.str());
    if (const absl::Status valid = store::CheckUserName(name); !valid.ok())
      return At(key.source(), valid.message());
    jobs::Quota& quota = policy.quotas_by_user[name] = policy.quota;
    keys[name] = [&quota](const Node& table) { return ReadQuota(table, quota); };
  }
  return ReadTable(node, keys);
}

Keys KeysOf(ServeOptions& options) {
  jobs::Policy& policy = options.policy;

  const auto log_format = [&options](const Node& node) {
    const std::string& format = options.log_format = node.value_or("");
    return format == "text" || format == "json" ? absl::OkStatus()
                                                : Invalid("\"text\" or \"json\"");
  };
  const auto retention = [&policy](const Node& node) {
    const double days = node.is_number() ? node.value_or(0.0) : 0;
    policy.retention = absl::Hours(24 * days);
    return days > 0 ? absl::OkStatus() : Invalid("a number above 0; leave it out to keep all jobs");
  };
  return {
      {"state", Text(options.state)},
      {"threads", UpTo(options.threads, kMaxThreads, Count)},
      {"models", Text(options.models)},
      {"listen", Text(options.listen)},
      {"http", Text(options.http)},
      {"http-url", Text(options.http_url)},
      {"allow-host", Texts(options.allow_hosts)},
      {"allow-origin", Texts(options.allow_origins)},
      {"tls-cert", Text(options.tls_cert)},
      {"tls-key", Text(options.tls_key)},
      {"plaintext", Flag(options.plaintext)},
      {"no-auth", Flag(options.no_auth)},
      {"log-format", log_format},
      {"memory", Any(policy.memory_bytes, Size)},
      {"library-memory", Any(policy.library_memory_bytes, Size)},
      {"library-timeout", Span(policy.library_timeout, 1)},
      {"retention-days", retention},
      {"limits", [&policy](const Node& node) { return ReadLimits(node, policy); }},
      {"quota", [&policy](const Node& node) { return ReadQuota(node, policy.quota); }},
      {"slurm", [&options](const Node& node) { return ReadSlurm(node, options.slurm.emplace()); }},
      {"users", [&policy](const Node& node) { return ReadUsers(node, policy); }}};
}

}  // namespace

absl::StatusOr<ServeOptions> ReadConfig(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(const std::string text, ReadFile(path));
  ServeOptions options;
  absl::Status status;
  try {
    status = ReadTable(toml::parse(text), KeysOf(options));
  } catch (const toml::parse_error& error) {
    status = At(error.source(), error.what());
  }
  if (!status.ok()) return Invalid(path, " ", status.message());
  std::vector<std::string*> paths = {&options.state, &options.models, &options.tls_cert,
                                     &options.tls_key};
  if (options.slurm) paths.insert(paths.end(), {&options.slurm->ca_file, &options.slurm->program});
  for (std::string* named : paths) {
    if (!named->empty()) *named = std::filesystem::path(path).parent_path() / *named;
  }
  return options;
}

}  // namespace hmcd
