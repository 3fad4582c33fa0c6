// Turns a C++ class into a model for hmcd. Build its file with the CMake function hmcd_add_model.
//
//   class Mine {
//    public:
//     explicit Mine(const hmcd::ModelData& data);
//     std::vector<hmcd::Variable> Parameters() const;
//     // `x` has the parameters one after another, within their bounds. `gradient` comes in as
//     // zeros. hmcd transforms those that have bounds, and adds the Jacobian.
//     double LogDensity(std::span<const double> x, std::span<double> gradient) const;
//
//     // These two are optional: what to compute from each draw.
//     std::vector<hmcd::Variable> Derived() const;
//     void Derive(std::span<const double> x, hmcd::Generator& random, std::span<double> out) const;
//   };
//   HMCD_EXPORT_MODEL(Mine)
//
// One thread at a time calls an object, and results must depend on the arguments alone. A
// std::exception from the constructor refuses the job, and one from LogDensity rejects the point,
// with a warning. A log density of −∞ rejects it as outside the support.

#ifndef HMCD_MODEL_H_
#define HMCD_MODEL_H_

#include <cstdlib>
#include <span>
#include <vector>

#include "hmcd/model_adapter.h"
#include "hmcd/model_data.h"
#include "hmcd/variable.h"

#define HMCD_EXPORTED extern "C" __attribute__((visibility("default")))

// Defines the part of BridgeStan's C interface that hmcd uses. What is derived counts there as
// generated quantities.
#define HMCD_EXPORT_MODEL(Class)                                                            \
  using HmcdAdapter = ::hmcd::internal::ModelAdapter<Class>;                                \
  HMCD_EXPORTED HmcdAdapter* bs_model_construct(const char* data, unsigned, char** error) { \
    HmcdAdapter* model = nullptr;                                                           \
    ::hmcd::internal::Attempt(error, [&] { model = new HmcdAdapter(data); });               \
    return model;                                                                           \
  }                                                                                         \
  HMCD_EXPORTED void bs_model_destruct(HmcdAdapter* model) { delete model; }                \
  HMCD_EXPORTED void bs_free_error_msg(char* error) { std::free(error); }                   \
  HMCD_EXPORTED int bs_param_unc_num(HmcdAdapter* model) { return model->Count(false); }    \
  HMCD_EXPORTED int bs_param_num(HmcdAdapter* model, bool, bool derived) {                  \
    return model->Count(derived);                                                           \
  }                                                                                         \
  HMCD_EXPORTED const char* bs_param_names(HmcdAdapter* model, bool, bool derived) {        \
    return model->Names(derived);                                                           \
  }                                                                                         \
  HMCD_EXPORTED ::hmcd::Generator* bs_rng_construct(unsigned seed, char**) {                \
    return new ::hmcd::Generator(seed);                                                     \
  }                                                                                         \
  HMCD_EXPORTED void bs_rng_destruct(::hmcd::Generator* random) { delete random; }          \
  HMCD_EXPORTED int bs_param_constrain(HmcdAdapter* model, bool, bool derived,              \
                                       const double* position, double* values,              \
                                       ::hmcd::Generator* random, char** error) {           \
    return ::hmcd::internal::Attempt(                                                       \
        error, [&] { model->Constrain(position, derived ? random : nullptr, values); });    \
  }                                                                                         \
  HMCD_EXPORTED int bs_param_unconstrain(HmcdAdapter* model, const double* values,          \
                                         double* position, char** error) {                  \
    return ::hmcd::internal::Attempt(error, [&] { model->Unconstrain(values, position); }); \
  }                                                                                         \
  HMCD_EXPORTED int bs_log_density_gradient(HmcdAdapter* model, bool, bool jacobian,        \
                                            const double* position, double* log_density,    \
                                            double* gradient, char** error) {               \
    return ::hmcd::internal::Attempt(                                                       \
        error, [&] { *log_density = model->Evaluate(position, jacobian, gradient); });      \
  }

#endif  // HMCD_MODEL_H_
