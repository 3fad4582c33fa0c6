#include "models/formula/syntax/signatures.h"

#include <array>
#include <numbers>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "base/mentions.h"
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
    {"factor", {"x", "levels", "labels"}, 1, 3},
    {"as.factor"},
    {"relevel", {"x", "ref"}, 2, 2},
    {"C", {"x", "contrast"}, 1, 2},
    {"Treatment", {"reference"}, 0},
    {"ifelse", {"test", "yes", "no"}, 3, 3},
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
    {"sign"},
    {"expm1"},
    {"floor"},
    {"ceiling"},
    {"trunc"},
    {"round", {"x", "digits"}, 1, 2},
    {"signif", {"x", "digits"}, 1, 2},
    {"sin"},
    {"cos"},
    {"tan"},
    {"asin"},
    {"acos"},
    {"atan"},
    {"tanh"},
    {"as.numeric"},
    {"as.integer"},
    {"as.Date"},
    {"pmin", {"x", "y"}, 2, 2},
    {"pmax", {"x", "y"}, 2, 2},
};

// For functions of R and its packages that there aren't.
std::string Alternative(absl::string_view function) {
  const auto is_any = [function](std::initializer_list<absl::string_view> names) {
    return absl::c_linear_search(names, function);
  };
  if (is_any({"ordered", "as.ordered", "reorder"}))
    return Marked("choose the baseline and the order with {--levels COLUMN=a,b,c}");
  if (is_any({"Error", "cluster", "strata"})) return "for groups, write (1 | g)";
  if (is_any({"s", "te", "bs", "ns", "rcs"})) return "for a curve, write poly(x, 3)";
  if (is_any({"dummy", "if_else", "case_when", "cut"}))
    return R"(write a choice as in ifelse(x > 2, "high", "low"))";
  if (function == "unclass") return "give the table a column of those numbers";
  return "";
}

absl::StatusOr<Signature> SignatureOf(const Node& call) {
  for (const Signature& signature : kSignatures) {
    if (signature.function == call.text) return signature;
  }
  std::vector<std::string> known;
  for (const Signature& signature : kSignatures) known.emplace_back(signature.function);
  const std::string alternative(Alternative(call.text));
  return call.place.Error("there is no function ", Quoted(call.text), "; ",
                          alternative.empty() ? Suggestion(call.text, known) : alternative);
}

absl::Status CheckNamed(const Node& argument, const Node& call, const Signature& signature) {
  std::vector<std::string> known(signature.parameters.begin(), signature.parameters.end());
  std::erase(known, "");
  if (!absl::c_linear_search(known, argument.parameter)) {
    return argument.place.Error(call.text, "() has no argument ", Quoted(argument.parameter), "; ",
                                Suggestion(argument.parameter, known));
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

// Elsewhere pi too is a name like any other.
void ReadPi(Node& angle) {
  if (angle.kind == Node::kName && angle.text == "pi") {
    angle.kind = Node::kNumber;
    angle.number = std::numbers::pi;
  }
  for (Node& child : angle.children) ReadPi(child);
}

}  // namespace

absl::Status BindArguments(Node& call) {
  if (call.IsCallOf("c")) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const Signature signature, SignatureOf(call));
  for (Node& argument : call.children) {
    HMCD_RETURN_IF_ERROR(argument.is_named ? CheckNamed(argument, call, signature)
                                           : BindByPosition(argument, call, signature));
    ReadShortFlag(argument);
    if (call.text == "sin" || call.text == "cos" || call.text == "tan") ReadPi(argument);
  }
  for (size_t i = 0; i < signature.required; ++i) {
    if (call.Argument(signature.parameters[i]) == nullptr) {
      return call.place.Error(call.text, "() lacks its argument ", Quoted(signature.parameters[i]));
    }
  }
  if (const Node* contrast = call.Argument("contrast");
      contrast && !contrast->IsCallOf("Treatment")) {
    return contrast->place.Error(
        R"(there are only treatment contrasts; write C(g), or C(g, Treatment("b")) for a baseline)");
  }
  return absl::OkStatus();
}

bool MakesFactor(const Node& node) {
  return node.IsCallOf("factor") || node.IsCallOf("as.factor") || node.IsCallOf("relevel") ||
         node.IsCallOf("C");
}

}  // namespace hmcd::formula
