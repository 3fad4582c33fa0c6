#ifndef HMCD_MODELS_PLUGIN_LIBRARY_H_
#define HMCD_MODELS_PLUGIN_LIBRARY_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"

namespace hmcd::plugin {

// Counts each entry into a library and each return from it, so that another thread can tell a call
// that hangs: the count stays at one odd number.
using CallCount = std::atomic<uint64_t>;

// A model with its data, in a shared library that has BridgeStan's C interface. Only one thread may
// use it, as Stan is not thread-safe by default. The library's errors are kInvalidArgument.
class Library {
 public:
  // Parameters alone, or followed by the transformed parameters and generated quantities.
  enum class Extent { kParameters, kAll };

  // `json` must have been vetted: BridgeStan opens a text that ends in ".json" as a path. `seed` is
  // for Stan's transformed data. The library stays loaded, as its threads may outlive the model.
  static absl::StatusOr<std::unique_ptr<Library>> Open(const std::string& path,
                                                       const std::string& json, uint32_t seed,
                                                       CallCount& calls);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library();

  // As the library gives them: they may be negative, or disagree with the names.
  int Dimension() const;
  int Count(Extent extent) const;
  // Separated by commas.
  std::string Names(Extent extent) const;
  std::optional<std::string> CoordinateNames() const;

  // With the Jacobian, and without constants.
  absl::Status Evaluate(std::span<const double> position, double& log_density,
                        std::span<double> gradient) const;
  // With a seed, it gives all; else the parameters, and the transformed ones if `transformed`.
  absl::Status Constrain(std::span<const double> position, bool transformed,
                         std::optional<uint32_t> seed, std::span<double> values) const;
  // kUnimplemented if the library can't.
  absl::Status Unconstrain(std::span<const double> parameters, std::span<double> position) const;

 private:
  struct Functions;

  Library(std::unique_ptr<const Functions> functions, CallCount& calls);
  absl::Status Outcome(bool ok, char* message) const;

  const std::unique_ptr<const Functions> functions_;
  CallCount& calls_;
  void* model_ = nullptr;
};

}  // namespace hmcd::plugin

#endif  // HMCD_MODELS_PLUGIN_LIBRARY_H_
