// The part of BridgeStan's C interface that nutpie calls, over one compiled Stan program.
// BridgeStan's own packages lack its C++ source, and download it when they are first used.

#include <cstring>
#include <memory>
#include <sstream>
#include <stan/io/json/json_data.hpp>
#include <stan/model/model_base.hpp>
#include <stan/services/util/create_rng.hpp>
#include <string>
#include <vector>

stan::model::model_base& new_model(stan::io::var_context& data, unsigned seed, std::ostream* log);

namespace {

using Point = Eigen::Map<const Eigen::VectorXd>;

struct Names {
  std::string joined;
  int count = 0;
};

Names Join(const std::vector<std::string>& names) {
  Names result;
  for (const std::string& name : names) result.joined += (result.count++ > 0 ? "," : "") + name;
  return result;
}

struct Model {
  std::unique_ptr<stan::model::model_base> stan;
  Names unconstrained;
  Names constrained[2][2];  // Without and with transformed parameters, and generated quantities.
};

template <typename Work>
int Guarded(char** error, Work work) {
  try {
    work();
    return 0;
  } catch (const std::exception& exception) {
    if (error != nullptr) *error = strdup(exception.what());
    return -1;
  }
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

extern const int bs_major_version = 2, bs_minor_version = 9, bs_patch_version = 0;

Model* bs_model_construct(const char* json, unsigned seed, char** error) {
  auto model = std::make_unique<Model>();
  const int status = Guarded(error, [&] {
    std::istringstream text(json);
    stan::json::json_data data(text);
    model->stan.reset(&new_model(data, seed, nullptr));
    std::vector<std::string> names;
    model->stan->unconstrained_param_names(names, false, false);
    model->unconstrained = Join(names);
    for (const bool transformed : {false, true}) {
      for (const bool generated : {false, true}) {
        names.clear();
        model->stan->constrained_param_names(names, transformed, generated);
        model->constrained[transformed][generated] = Join(names);
      }
    }
  });
  return status == 0 ? model.release() : nullptr;
}

void bs_model_destruct(Model* model) { delete model; }
void bs_free_error_msg(char* error) { free(error); }
const char* bs_name(const Model*) { return "brms_model"; }
const char* bs_model_info(const Model*) { return "STAN_THREADS=true"; }
const char* bs_param_unc_names(const Model* model) { return model->unconstrained.joined.c_str(); }
int bs_param_unc_num(const Model* model) { return model->unconstrained.count; }

const char* bs_param_names(const Model* model, bool transformed, bool generated) {
  return model->constrained[transformed][generated].joined.c_str();
}

int bs_param_num(const Model* model, bool transformed, bool generated) {
  return model->constrained[transformed][generated].count;
}

stan::rng_t* bs_rng_construct(unsigned seed, char**) {
  return new stan::rng_t(stan::services::util::create_rng(seed, 0));
}

void bs_rng_destruct(stan::rng_t* rng) { delete rng; }

int bs_param_constrain(const Model* model, bool transformed, bool generated, const double* point,
                       double* values, stan::rng_t* rng, char** error) {
  return Guarded(error, [&] {
    static stan::rng_t unused;
    Eigen::VectorXd in = Point(point, model->unconstrained.count), out;
    model->stan->write_array(rng != nullptr ? *rng : unused, in, out, transformed, generated);
    std::copy_n(out.data(), out.size(), values);
  });
}

// nutpie always drops constants, and always asks for the Jacobian.
int bs_log_density_gradient(const Model* model, bool, bool, const double* point, double* value,
                            double* gradient, char** error) {
  static thread_local const stan::math::ChainableStack tape;
  return Guarded(error, [&] {
    const int size = model->unconstrained.count;
    const auto density = [&](auto& x) { return model->stan->log_prob_propto_jacobian(x, nullptr); };
    stan::math::gradient(density, Point(point, size), *value, gradient, gradient + size);
  });
}

// nutpie looks these up, and doesn't call them.
int bs_param_unconstrain() { return -1; }
int bs_param_unconstrain_json() { return -1; }
int bs_param_initialize() { return -1; }
int bs_log_density() { return -1; }
int bs_log_density_hessian() { return -1; }
int bs_log_density_hessian_vector_product() { return -1; }
int bs_set_print_callback() { return -1; }

}  // extern "C"
#pragma GCC visibility pop
