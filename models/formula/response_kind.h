#ifndef HMCD_MODELS_FORMULA_RESPONSE_KIND_H_
#define HMCD_MODELS_FORMULA_RESPONSE_KIND_H_

namespace hmcd::formula {

// What a family needs of the response.
enum class ResponseKind {
  kReal,
  kPositive,
  kPositiveOrZero,
  kProportion,  // Between 0 and 1.
  kProportionOrZero,
  kProportionOrEnds,
  kCount,     // Whole and not negative.
  kBinomial,  // As kBinary; or successes, with `cbind` or trials().
  kBinary,    // 0/1, logical, or two levels of which the second is success.
  kOrdinal,
  kNominal,
};

inline bool IsDiscrete(ResponseKind kind) { return kind >= ResponseKind::kCount; }
inline bool HasCategories(ResponseKind kind) { return kind >= ResponseKind::kOrdinal; }

inline const char* Describe(ResponseKind kind) {
  constexpr const char* kWords[] = {"any numbers",
                                    "numbers above 0",
                                    "numbers from 0",
                                    "numbers above 0 and below 1",
                                    "numbers from 0 and below 1",
                                    "numbers from 0 to 1",
                                    "whole numbers from 0",
                                    "0 or 1, two levels, or cbind(successes, failures)",
                                    "0 or 1, or two levels",
                                    "ordered categories",
                                    "categories"};
  return kWords[static_cast<int>(kind)];
}

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_RESPONSE_KIND_H_
