#include "models/plugin/library.h"

#include <dlfcn.h>

#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::plugin {

struct Library::Functions {
  void* (*model_construct)(const char*, unsigned, char**);
  void (*model_destruct)(void*);
  void (*free_error_msg)(char*);
  int (*param_unc_num)(const void*);
  int (*param_num)(const void*, bool, bool);
  const char* (*param_names)(const void*, bool, bool);
  int (*param_constrain)(const void*, bool, bool, const double*, double*, void*, char**);
  int (*log_density_gradient)(const void*, bool, bool, const double*, double*, double*, char**);

  // These may be null.
  const char* (*param_unc_names)(const void*);
  int (*param_unconstrain)(const void*, const double*, double*, char**);
  void* (*rng_construct)(unsigned, char**);
  void (*rng_destruct)(void*);
};

namespace {

// An exception that crosses the C interface is a crash, and ends the process with its message.
template <typename Function, typename... Arguments>
auto Call(CallCount& calls, Function function, Arguments... arguments) noexcept {
  struct Bracket {
    void Count() {
      calls.store(calls.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
    }
    ~Bracket() { Count(); }
    CallCount& calls;
  } bracket{calls};
  bracket.Count();
  return function(arguments...);
}

std::string TextOf(const char* text) { return text == nullptr ? "" : text; }

}  // namespace

Library::Library(std::unique_ptr<const Functions> functions, CallCount& calls)
    : functions_(std::move(functions)), calls_(calls) {}

Library::~Library() {
  if (model_ != nullptr) Call(calls_, functions_->model_destruct, model_);
}

absl::StatusOr<std::unique_ptr<Library>> Library::Open(const std::string& path,
                                                       const std::string& json, uint32_t seed,
                                                       CallCount& calls) {
  void* const handle = Call(calls, dlopen, path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle == nullptr)
    return absl::FailedPreconditionError(absl::StrCat("it cannot be loaded: ", dlerror()));

  auto functions = std::make_unique<Functions>();
  std::vector<std::string> missing;
  const auto find = [handle]<typename Function>(const char* name, Function& function) {
    return (function = reinterpret_cast<Function>(dlsym(handle, name))) != nullptr;
  };
  const auto need = [&](const char* name, auto& function) {
    if (!find(name, function)) missing.emplace_back(name);
  };
  need("bs_model_construct", functions->model_construct);
  need("bs_model_destruct", functions->model_destruct);
  need("bs_free_error_msg", functions->free_error_msg);
  need("bs_param_unc_num", functions->param_unc_num);
  need("bs_param_num", functions->param_num);
  need("bs_param_names", functions->param_names);
  need("bs_param_constrain", functions->param_constrain);
  need("bs_log_density_gradient", functions->log_density_gradient);
  find("bs_param_unc_names", functions->param_unc_names);
  find("bs_param_unconstrain", functions->param_unconstrain);
  if (find("bs_rng_construct", functions->rng_construct))
    need("bs_rng_destruct", functions->rng_destruct);
  if (!missing.empty()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "it lacks ", Listed(missing), "; build it with BridgeStan 2, or with hmcd_add_model"));
  }

  std::unique_ptr<Library> library(new Library(std::move(functions), calls));
  char* message = nullptr;
  library->model_ = Call(calls, library->functions_->model_construct, json.c_str(), seed, &message);
  HMCD_RETURN_IF_ERROR(library->Outcome(library->model_ != nullptr, message));
  return library;
}

absl::Status Library::Outcome(bool ok, char* message) const {
  if (ok) return absl::OkStatus();
  const std::string reason(absl::StripAsciiWhitespace(TextOf(message)));
  if (message != nullptr) Call(calls_, functions_->free_error_msg, message);
  return Invalid(reason.empty() ? "it failed, and gave no reason" : reason);
}

int Library::Dimension() const { return Call(calls_, functions_->param_unc_num, model_); }

int Library::Count(Extent extent) const {
  const bool all = extent == Extent::kAll;
  return Call(calls_, functions_->param_num, model_, all, all);
}

std::string Library::Names(Extent extent) const {
  const bool all = extent == Extent::kAll;
  return TextOf(Call(calls_, functions_->param_names, model_, all, all));
}

std::optional<std::string> Library::CoordinateNames() const {
  if (functions_->param_unc_names == nullptr) return std::nullopt;
  return TextOf(Call(calls_, functions_->param_unc_names, model_));
}

absl::Status Library::Evaluate(std::span<const double> position, double& log_density,
                               std::span<double> gradient) const {
  char* message = nullptr;
  const int code =
      Call(calls_, functions_->log_density_gradient, model_, /*propto=*/true,
           /*jacobian=*/true, position.data(), &log_density, gradient.data(), &message);
  return Outcome(code == 0, message);
}

// BridgeStan's generator can't be checkpointed, so each draw has its own.
absl::Status Library::Constrain(std::span<const double> position, bool transformed,
                                std::optional<uint32_t> seed, std::span<double> values) const {
  char* message = nullptr;
  void* generator = nullptr;
  if (seed && functions_->rng_construct != nullptr) {
    generator = Call(calls_, functions_->rng_construct, *seed, &message);
    HMCD_RETURN_IF_ERROR(Outcome(generator != nullptr, message));
  }
  const int code = Call(calls_, functions_->param_constrain, model_, transformed || seed,
                        seed.has_value(), position.data(), values.data(), generator, &message);
  if (generator != nullptr) Call(calls_, functions_->rng_destruct, generator);
  return Outcome(code == 0, message);
}

absl::Status Library::Unconstrain(std::span<const double> parameters,
                                  std::span<double> position) const {
  if (functions_->param_unconstrain == nullptr) return absl::UnimplementedError("");
  char* message = nullptr;
  const int code = Call(calls_, functions_->param_unconstrain, model_, parameters.data(),
                        position.data(), &message);
  return Outcome(code == 0, message);
}

}  // namespace hmcd::plugin
