#ifndef HMCD_MODELS_FORMULA_RESPONSE_KIND_H_
#define HMCD_MODELS_FORMULA_RESPONSE_KIND_H_

namespace hmcd::formula {

// What a family needs of the response.
enum class ResponseKind {
  kReal,
  kPositive,
  kCount,     // Whole and not negative.
  kBinomial,  // 0/1, logical, two levels of which the second is success, or `cbind`.
};

inline bool IsDiscrete(ResponseKind kind) { return kind >= ResponseKind::kCount; }

inline const char* Describe(ResponseKind kind) {
  constexpr const char* kWords[] = {"any numbers", "numbers above 0", "whole numbers from 0",
                                    "0 or 1, two levels, or cbind(successes, failures)"};
  return kWords[static_cast<int>(kind)];
}

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_RESPONSE_KIND_H_
