#include "server/planning/libraries.h"

#include <set>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "base/utf8.h"
#include "models/json.h"
#include "server/planning/library_file.h"
#include "server/planning/registry.h"

namespace hmcd::jobs {
namespace {

namespace fs = std::filesystem;

// In order. A folder that is missing has none.
std::set<std::string> LibraryNames(const fs::path& folder) {
  std::set<std::string> names;
  std::error_code error, ignored;
  for (fs::directory_iterator file(folder, error), end; !error && file != end;
       file.increment(error)) {
    const std::string name = file->path().filename();
    if (absl::EndsWith(name, ".so") && name[0] != '.' && Utf8Prefix(name) == name.size() &&
        file->is_regular_file(ignored)) {
      names.insert(name);
    }
  }
  return names;
}

}  // namespace

// If a built-in model or a neighbour has a file's usual name, it goes by more of its own.
std::map<std::string, fs::path> Libraries::Files() const {
  std::map<std::string, fs::path> files;
  for (const fs::path& folder : places_.folders) {
    std::set<std::string> taken;
    for (const std::string& file : LibraryNames(folder)) {
      const absl::string_view stem = absl::StripSuffix(file, ".so");
      for (const absl::string_view choice : {absl::StripSuffix(stem, "_model"), stem, {file}}) {
        const std::string name(choice);
        if (name.empty() || IsBuiltIn(name) || !taken.insert(name).second) continue;
        files.emplace(name, folder / file);
        break;
      }
    }
  }
  return files;
}

std::vector<v1::Model> Libraries::List() const {
  std::vector<v1::Model> models;
  for (const auto& [name, path] : Files()) {
    v1::Model& model = models.emplace_back();
    model.set_name(name);
    model.set_library(path.filename());
    model.set_description("The shared library " + model.library());
  }
  return models;
}

absl::StatusOr<fs::path> Libraries::Find(const std::string& name) const {
  const std::map<std::string, fs::path> files = Files();
  if (const auto found = files.find(name); found != files.end()) return found->second;
  std::vector<std::string> names;
  for (const v1::Model& model : BuiltInModels()) {
    if (!model.takes_formula()) names.push_back(model.name());
  }
  for (const auto& [known, path] : files) names.push_back(known);
  return absl::NotFoundError(
      absl::StrCat("there is no model ", Quoted(name), "; ",
                   absl::EndsWith(name, ".so") || absl::EndsWith(name, ".stan")
                       ? Marked("a library must be in the server's folder of models, and "
                                "goes by the name that {`hmc models`} lists")
                       : Suggestion(name, names)));
}

absl::StatusOr<std::shared_ptr<workers::LibraryPool>> Libraries::NewPool(const v1::Job& job,
                                                                         uint64_t seed,
                                                                         const Content& data) {
  const std::string& name = job.spec().registered_model();
  HMCD_ASSIGN_OR_RETURN(const fs::path path, Find(name));
  if (!data.bytes().empty())
    HMCD_RETURN_IF_ERROR(Within(job.spec().data(), VetJsonObject(data.bytes())).status());
  worker::Order::Load load;
  load.set_library_path(path);
  load.set_library_hash(job.library_hash());
  load.set_seed(seed);
  const int64_t memory_bytes =
      std::min(policy_.library_memory_bytes.value_or(policy_.memory_bytes / 2),
               policy_.QuotaOf(job.owner()).memory_bytes.value_or(INT64_MAX));
  return std::make_shared<workers::LibraryPool>(
      listener_, workers::LibraryPool::Options{name, places_.state, std::move(load),
                                               data.bytes().empty() ? Content("{}") : data,
                                               policy_.library_timeout, memory_bytes});
}

absl::StatusOr<CheckedModel> Libraries::Load(workers::LibraryPool& pool, const std::string& owner,
                                             const Control& control) {
  if (control.executor != nullptr) return pool.Load(control);
  MutexLock lock(mutex_);
  size_t& loading = loading_[owner];
  if (!loaded_.wait(lock, control.stop, [&] { return loading < threads_; }))
    return absl::CancelledError();
  ++loading;
  lock.unlock();
  const absl::Cleanup leave = [&] {
    const MutexLock leaving(mutex_);
    --loading;
    loaded_.notify_all();
  };
  return pool.Load(control);
}

absl::Status Libraries::CheckAvailable(const v1::Job& job) const {
  if (!job.has_library_hash()) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const fs::path path, Find(job.spec().registered_model()));
  return LibraryFile::Open(path, job.library_hash()).status();
}

}  // namespace hmcd::jobs
