// A library that is no model.

extern "C" int bs_param_unc_num(const void* /*model*/) { return 1; }
