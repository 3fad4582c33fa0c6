#ifndef HMCD_MODEL_ADAPTER_H_
#define HMCD_MODEL_ADAPTER_H_

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "hmcd/model_data.h"
#include "hmcd/variable.h"

// What stands between a user's class and BridgeStan's C interface.
namespace hmcd::internal {

// Maps the whole line onto a parameter's interval, as Stan does.
struct Bounds {
  struct Image {
    double value;
    double slope;
    double log_jacobian;
    double log_jacobian_slope;
  };

  Image Constrain(double x) const {
    if (std::isinf(lower) && std::isinf(upper)) return {x, 1, 0, 0};
    if (std::isinf(lower) || std::isinf(upper)) {
      const double gap = std::exp(x);
      return std::isinf(upper) ? Image{lower + gap, gap, x, 1} : Image{upper - gap, -gap, x, 1};
    }
    const double odds = std::exp(-std::abs(x));
    const double near = odds / (1 + odds);  // The share of the width to the nearer bound.
    const double width = upper - lower;
    return {x < 0 ? lower + width * near : upper - width * near, width * near * (1 - near),
            std::log(width) - std::abs(x) - 2 * std::log1p(odds), std::copysign(1 - 2 * near, -x)};
  }

  double Unconstrain(double value) const {
    if (std::isinf(lower) && std::isinf(upper)) return value;
    return (std::isinf(lower) ? 0 : std::log(value - lower)) +
           (std::isinf(upper) ? 0 : (std::isinf(lower) ? 1 : -1) * std::log(upper - value));
  }

  double lower;
  double upper;
};

// BridgeStan's names of a variable's elements: "b.2.3".
inline std::vector<std::string> ElementNames(const Variable& variable) {
  if (variable.name.empty() || variable.name.find(',') != std::string::npos)
    throw std::invalid_argument("a variable's name is empty, or has a comma");
  std::vector<std::string> names = {variable.name};
  for (const size_t extent : variable.shape) {
    std::vector<std::string> longer;
    for (const std::string& name : names) {
      for (size_t i = 1; i <= extent; ++i) longer.push_back(name + "." + std::to_string(i));
    }
    names = std::move(longer);
  }
  return names;
}

// Returns 0, or −1 with the message of an exception.
template <typename Work>
int Attempt(char** message, Work work) {
  try {
    work();
    return 0;
  } catch (const std::exception& error) {
    if (message != nullptr) *message = strdup(error.what());
    return -1;
  }
}

template <typename UserModel>
class ModelAdapter {
 public:
  explicit ModelAdapter(const char* json)
      : model_(ModelData(json != nullptr && *json != 0 ? json : "{}")) {
    for (const Variable& variable : model_.Parameters()) {
      if (!(variable.lower < variable.upper))
        throw std::invalid_argument("the bounds of " + variable.name + " leave no room");
      for (const std::string& name : ElementNames(variable)) {
        names_.push_back(name);
        bounds_.push_back({variable.lower, variable.upper});
      }
    }
    free_list_ = List();
    if constexpr (kDerives) {
      for (const Variable& variable : model_.Derived()) {
        for (const std::string& name : ElementNames(variable)) names_.push_back(name);
      }
    }
    whole_list_ = List();
    values_.resize(bounds_.size());
    images_.resize(bounds_.size());
  }

  int Count(bool derived) const {
    return static_cast<int>(derived ? names_.size() : bounds_.size());
  }
  const char* Names(bool derived) const { return (derived ? whole_list_ : free_list_).c_str(); }

  double Evaluate(const double* position, bool jacobian, double* gradient) {
    for (size_t i = 0; i < bounds_.size(); ++i) {
      images_[i] = bounds_[i].Constrain(position[i]);
      values_[i] = images_[i].value;
      gradient[i] = 0;
    }
    double log_density =
        model_.LogDensity(std::span<const double>(values_), std::span(gradient, values_.size()));
    for (size_t i = 0; i < bounds_.size(); ++i) {
      gradient[i] = gradient[i] * images_[i].slope + (jacobian ? images_[i].log_jacobian_slope : 0);
      if (jacobian) log_density += images_[i].log_jacobian;
    }
    return log_density;
  }

  // With a generator, the derived values too.
  void Constrain(const double* position, [[maybe_unused]] Generator* generator, double* values) {
    const size_t free = bounds_.size();
    for (size_t i = 0; i < free; ++i) values[i] = bounds_[i].Constrain(position[i]).value;
    if constexpr (kDerives) {
      if (generator == nullptr) return;
      const std::span derived(values + free, names_.size() - free);
      std::ranges::fill(derived, NAN);
      model_.Derive(std::span<const double>(values, free), *generator, derived);
    }
  }

  void Unconstrain(const double* values, double* position) const {
    for (size_t i = 0; i < bounds_.size(); ++i) {
      position[i] = bounds_[i].Unconstrain(values[i]);
      if (!std::isfinite(position[i])) throw std::domain_error(names_[i] + " is out of its bounds");
    }
  }

 private:
  static constexpr bool kDerives = requires(UserModel& model) { model.Derived(); };

  std::string List() const {
    std::string list;
    for (const std::string& name : names_) list += (list.empty() ? "" : ",") + name;
    return list;
  }

  UserModel model_;
  std::vector<std::string> names_;
  std::string free_list_;
  std::string whole_list_;
  std::vector<Bounds> bounds_;
  std::vector<double> values_;  // These two are scratch space.
  std::vector<Bounds::Image> images_;
};

}  // namespace hmcd::internal

#endif  // HMCD_MODEL_ADAPTER_H_
