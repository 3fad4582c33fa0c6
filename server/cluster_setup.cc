#include "server/cluster_setup.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/files.h"
#include "base/hosts.h"
#include "base/status.h"
#include "base/text.h"
#include "models/kernels/pass.h"

namespace hmcd {
namespace {

namespace fs = std::filesystem;

constexpr absl::string_view kOwnArguments[] = {"--wait",     "-W", "--wrap",  "--test-only",
                                               "--clusters", "-M", "--quiet", "-Q"};

absl::Status CheckInstalled(const char* command) {
  const std::string path = Environment("PATH");
  for (const absl::string_view folder : absl::StrSplit(path, ':')) {
    if (access(absl::StrCat(folder, "/", command).c_str(), X_OK) == 0) return absl::OkStatus();
  }
  return Invalid("[slurm] needs ", command, ", which is not on the server's PATH");
}

absl::Status Check(const slurm::Options& options) {
  if (const int64_t cores = options.cores * options.max_workers; cores > slurm::kMaxCores) {
    return Invalid("[slurm] has ", cores, " cores in all its max-workers, and the limit is ",
                   slurm::kMaxCores);
  }
  const std::string& address = options.address;
  const size_t colon = address.rfind(':');
  if (!address.empty() && (colon == address.npos || !IsHost(address.substr(0, colon)) ||
                           ParsePort(address.substr(colon + 1)).value_or(0) == 0)) {
    return Invalid("[slurm] address is ", Quoted(address), "; write HOST:PORT");
  }
  // Anything else would be taken for the batch script.
  const auto stray = std::ranges::find_if(options.sbatch_arguments, [](const std::string& word) {
    return !absl::StartsWith(word, "-");
  });
  if (stray != options.sbatch_arguments.end())
    return Invalid("[slurm] sbatch-args has ", Quoted(*stray),
                   "; write each as \"--option=value\"");
  for (const std::string& word : options.sbatch_arguments) {
    const std::string name = word.substr(0, absl::StartsWith(word, "--") ? word.find('=') : 2);
    if (std::ranges::count(kOwnArguments, name) > 0)
      return Invalid("[slurm] sbatch-args has ", name,
                     ", with which the server would lose track of its workers");
  }
  for (const char* command : {"sbatch", "squeue", "scancel"})
    HMCD_RETURN_IF_ERROR(CheckInstalled(command));
  return absl::OkStatus();
}

absl::StatusOr<std::string> CertificatesToTrust(const slurm::Options& options, const Ports& ports) {
  if (options.ca_file.empty()) return ports.tls_certificates;
  HMCD_ASSIGN_OR_RETURN(std::string text, ReadFile(options.ca_file));
  if (absl::StrContains(text, "-----BEGIN CERTIFICATE-----")) return text;
  return Invalid(options.ca_file, " holds no certificate in PEM format");
}

// The file may hold the private key too, which must not leave the machine.
std::string OnlyCertificates(absl::string_view text) {
  constexpr absl::string_view kBegin = "-----BEGIN CERTIFICATE-----",
                              kEnd = "-----END CERTIFICATE-----";
  std::string certificates;
  for (size_t begin = 0, end = 0; (begin = text.find(kBegin, end)) != text.npos &&
                                  (end = text.find(kEnd, begin)) != text.npos;)
    absl::StrAppend(&certificates, text.substr(begin, end - begin), kEnd, "\n");
  return certificates;
}

}  // namespace

absl::StatusOr<ClusterSetup> ClusterSetup::Make(const ServeOptions& options, const Ports& ports,
                                                const jobs::Libraries::Places& places,
                                                store::Store& store) {
  ClusterSetup setup;
  if (!options.slurm) return setup;
  if (!ports.grpc) return Invalid("[slurm] needs `listen`: a port that the nodes can reach");
  slurm::Options chosen = *options.slurm;
  HMCD_RETURN_IF_ERROR(Check(chosen));
  std::error_code ignored;
  chosen.program = chosen.program.empty() ? fs::read_symlink("/proc/self/exe", ignored)
                                          : fs::absolute(chosen.program, ignored);

  worker::WorkerConfig& config = setup.config;
  config.set_address(chosen.address);
  HMCD_ASSIGN_OR_RETURN(const std::string certificates, CertificatesToTrust(chosen, ports));
  config.set_certificates(OnlyCertificates(certificates));
  config.set_vector_target(kernels::VectorTarget());
  for (const fs::path& folder : places.folders) config.add_model_folders(folder);
  config.set_library_timeout_seconds(options.policy.library_timeout.count());
  if (const auto bytes = options.policy.library_memory_bytes)
    config.set_library_memory_bytes(*bytes);
  const bool everywhere = ports.grpc->host == "0.0.0.0" || ports.grpc->host == "[::]";
  setup.host = everywhere ? HostName() : ports.grpc->host;

  setup.cluster =
      std::make_unique<slurm::Cluster>(std::move(chosen), store, HostName() + places.state);
  HMCD_RETURN_IF_ERROR(setup.cluster->Inherit());
  return setup;
}

void ClusterSetup::Start(int port) {
  if (cluster == nullptr) return;
  if (config.address().empty()) config.set_address(absl::StrCat(host, ":", port));
  cluster->Start(config);
}

}  // namespace hmcd
