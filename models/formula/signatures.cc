#include "models/formula/signatures.h"

#include <array>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "base/text.h"

namespace hmcd::formula {
namespace {

struct Signature {
  absl::string_view function;
  std::array<absl::string_view, 3> parameters = {"x"};
  size_t required = 1;
  size_t positional = 1;  // The other parameters must be named.
};

constexpr Signature kSignatures[] = {
    {"I"},
    {"factor"},
    {"as.factor"},
    {"log", {"x", "base"}, 1, 2},
    {"exp"},
    {"sqrt"},
    {"scale", {"x", "center", "scale"}, 1, 3},
    {"poly", {"x", "degree", "raw"}, 1, 2},
    {"offset", {"object"}},
    {"cbind", {"successes", "failures"}, 2, 2},
    {"log1p"},
    {"log2"},
    {"log10"},
    {"abs"},
};

absl::StatusOr<Signature> SignatureOf(const Node& call) {
  for (const Signature& signature : kSignatures) {
    if (signature.function == call.text) return signature;
  }
  std::vector<std::string> known;
  for (const Signature& signature : kSignatures) known.emplace_back(signature.function);
  return call.place.Error("there is no function ", Quoted(call.text), "; ",
                          Suggestion(call.text, known));
}

absl::Status CheckNamed(const Node& argument, const Node& call, const Signature& signature) {
  std::vector<std::string> known(signature.parameters.begin(), signature.parameters.end());
  std::erase(known, "");
  if (!absl::c_linear_search(known, argument.parameter)) {
    return argument.place.Error(call.text, "() has no argument ", Quoted(argument.parameter), "; ",
                                argument.parameter == "levels"
                                    ? "order levels with --levels COLUMN=a,b,c"
                                    : Suggestion(argument.parameter, known));
  }
  if (call.Argument(argument.parameter) != &argument) {
    return argument.place.Error("the argument ", Quoted(argument.parameter), " is given twice");
  }
  return absl::OkStatus();
}

absl::Status BindByPosition(Node& argument, const Node& call, const Signature& signature) {
  for (size_t i = 0; i < signature.positional; ++i) {
    if (call.Argument(signature.parameters[i]) != nullptr) continue;
    argument.parameter = std::string{signature.parameters[i]};
    return absl::OkStatus();
  }
  return argument.place.Error("this is one argument too many for ", call.text, "()");
}

// Elsewhere T and F are names like any other: T may well be a temperature.
void ReadShortFlag(Node& argument) {
  const bool is_flag = argument.parameter == "raw" || argument.parameter == "center" ||
                       argument.parameter == "scale";
  if (is_flag && argument.kind == Node::kName && (argument.text == "T" || argument.text == "F")) {
    argument.kind = Node::kLogical;
    argument.number = argument.text == "T";
  }
}

}  // namespace

absl::Status BindArguments(Node& call) {
  if (call.IsCallOf("c")) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const Signature signature, SignatureOf(call));
  for (Node& argument : call.children) {
    HMCD_RETURN_IF_ERROR(argument.is_named ? CheckNamed(argument, call, signature)
                                           : BindByPosition(argument, call, signature));
    ReadShortFlag(argument);
  }
  for (size_t i = 0; i < signature.required; ++i) {
    if (call.Argument(signature.parameters[i]) == nullptr) {
      return call.place.Error(call.text, "() lacks its argument ", Quoted(signature.parameters[i]));
    }
  }
  return absl::OkStatus();
}

}  // namespace hmcd::formula
