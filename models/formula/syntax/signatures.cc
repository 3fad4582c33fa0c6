#include "models/formula/syntax/signatures.h"

#include <array>
#include <limits>
#include <numbers>
#include <span>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/text.h"
#include "models/formula/syntax/contrast_names.h"

namespace hmcd::formula {
namespace {

struct Signature {
  absl::string_view function;
  std::array<absl::string_view, 7> parameters = {"x"};
  size_t required = 1;
  size_t positional = 1;  // The other parameters must be named.
};

constexpr Signature kSignatures[] = {
    {"I"},
    {"factor", {"x", "levels", "labels", "ordered"}, 1, 3},
    {"ordered", {"x", "levels", "labels"}, 1, 3},
    {"as.ordered"},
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
    {"ns", {"x", "df", "knots", "intercept", "Boundary.knots"}, 1, 5},
    {"bs", {"x", "df", "knots", "degree", "intercept", "Boundary.knots"}, 1, 6},
    {"s", {"x", "k", "by", "bs"}},
    {"gr", {"x", "cor", "id", "by", "cov", "pw", "dist"}},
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

constexpr Signature kAdditions[] = {
    {"trials"},
    {"weights", {"x", "scale"}, 1, 2},
    {"se", {"x", "sigma"}, 1, 2},
    {"cens", {"x", "y2"}, 1, 2},
    {"trunc", {"lb", "ub"}, 0, 2},
};

const Signature* Find(std::span<const Signature> signatures, absl::string_view function) {
  const auto found = std::ranges::find(signatures, function, &Signature::function);
  return found == signatures.end() ? nullptr : &*found;
}

std::string Nearest(std::span<const Signature> signatures, absl::string_view function) {
  std::vector<std::string> known;
  for (const Signature& signature : signatures) known.emplace_back(signature.function);
  return Suggestion(function, known);
}

bool IsAny(absl::string_view name, std::initializer_list<absl::string_view> names) {
  return absl::c_linear_search(names, name);
}

// For functions of R and its packages that there aren't.
std::string Alternative(absl::string_view function) {
  const auto is_any = [function](std::initializer_list<absl::string_view> names) {
    return IsAny(function, names);
  };
  if (function == "reorder")
    return Marked("choose the baseline and the order with {--levels COLUMN=a,b,c}");
  if (function == "Surv") return "write time | cens(1 - event) ~ x";
  if (is_any({"Error", "cluster", "strata"})) return "for groups, write (1 | g)";
  if (is_any({"rcs", "lo", "pspline"})) return "for a curve, write s(x) or ns(x, 4)";
  if (is_any({"dummy", "if_else", "case_when", "cut"}))
    return R"(write a choice as in ifelse(x > 2, "high", "low"))";
  if (function == "unclass") return "give the table a column of those numbers";
  return Nearest(kSignatures, function);
}

absl::Status NoSuchFunction(const Node& call) {
  if (Find(kAdditions, absl::StripPrefix(call.text, "resp_")) != nullptr) {
    return call.place.Error(call.text, "() can only follow the response and a bar, as in ",
                            "y | weights(w) + cens(c) ~ x");
  }
  if (IsAny(call.text,
            {"t2",  "te", "ti", "gp",   "me",   "mi",    "mo",  "mm",  "mmc",  "cs",
             "cse", "ar", "ma", "arma", "cosy", "unstr", "sar", "car", "fcor", "acformula"}))
    return NeedsStan(call.place, call.text + "()");
  if (call.text == "mvbind") return call.place.Error("mvbind() can only be the whole response");
  if (call.text == "set_rescor")
    return call.place.Error("this follows bf(), as in bf(mvbind(a, b) ~ x) + set_rescor(FALSE)");
  return call.place.Error("there is no function ", Quoted(call.text), "; ", Alternative(call.text));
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
  if (call.text == "s") return NeedsStan(argument.place, "smooths of several variables");
  return argument.place.Error("this is one argument too many for ", call.text, "()");
}

// Elsewhere T and F are names like any other: T may well be a temperature.
void ReadShortFlag(Node& argument) {
  const bool is_flag =
      IsAny(argument.parameter, {"raw", "center", "scale", "sigma", "ordered", "cor", "intercept"});
  if (is_flag && argument.kind == Node::kName && (argument.text == "T" || argument.text == "F")) {
    argument.kind = Node::kLogical;
    argument.number = argument.text == "T";
  }
}

// Elsewhere pi and Inf too are names like any other.
void ReadConstant(absl::string_view name, double value, Node& tree) {
  if (tree.kind == Node::kName && tree.text == name) {
    tree.kind = Node::kNumber;
    tree.number = value;
  }
  for (Node& child : tree.children) ReadConstant(name, value, child);
}

absl::Status ReadContrasts(Node& argument) {
  if (argument.IsCallOf("Treatment")) return absl::OkStatus();
  if (argument.kind == Node::kName) argument.kind = Node::kKeyword;
  if ((argument.kind == Node::kKeyword || argument.kind == Node::kString) &&
      ParseContrasts(argument.text))
    return absl::OkStatus();
  return argument.place.Error("expected the name of some contrasts; ",
                              SuggestContrasts(argument.text));
}

absl::Status Bind(const Signature& signature, Node& call) {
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

}  // namespace

absl::Status BindArguments(Node& call) {
  if (call.IsCallOf("c")) return absl::OkStatus();
  const Signature* signature = Find(kSignatures, call.text);
  if (signature == nullptr) return NoSuchFunction(call);
  HMCD_RETURN_IF_ERROR(Bind(*signature, call));
  if (IsAny(call.text, {"sin", "cos", "tan"})) ReadConstant("pi", std::numbers::pi, call);
  if (const Node* basis = call.Argument("bs")) {
    if (basis->kind != Node::kString)
      return basis->place.Error(R"(expected "tp" or "cr", in quotes)");
    if (basis->text == "re") return basis->place.Error("for groups, write (1 | g)");
    if (!IsAny(basis->text, {"tp", "cr"}))
      return NeedsStan(basis->place, R"(smooths with a basis other than "tp" and "cr")");
  }
  for (const Node& argument : call.children) {
    if (call.text == "gr" && !IsAny(argument.parameter, {"x", "cor", "id"}) &&
        argument.text != "gaussian")
      return NeedsStan(argument.place, absl::StrCat("gr(", argument.parameter, " =)"));
  }
  for (Node& argument : call.children) {
    if (argument.parameter == "contrast") HMCD_RETURN_IF_ERROR(ReadContrasts(argument));
  }
  return absl::OkStatus();
}

absl::Status BindAddition(Node& call) {
  call.text = std::string(absl::StripPrefix(call.text, "resp_"));
  if (const Signature* signature = Find(kAdditions, call.text)) {
    HMCD_RETURN_IF_ERROR(Bind(*signature, call));
    if (call.children.empty()) return call.place.Error("trunc() needs lb, ub or both");
    for (Node& argument : call.children) {
      if (IsAny(argument.parameter, {"lb", "ub", "y2"}))
        ReadConstant("Inf", std::numeric_limits<double>::infinity(), argument);
    }
    return absl::OkStatus();
  }
  if (call.text == "rate")
    return call.place.Error("rate() isn't supported; add offset(log(exposure)) to the predictors");
  if (call.text == "subset")
    return call.place.Error("subset() isn't supported; fit each response to a table of its rows");
  if (IsAny(call.text, {"mi", "thres", "cat", "dec", "index", "bhaz", "vreal", "vint"}))
    return NeedsStan(call.place, call.text + "()");
  return call.place.Error("there is no ", Quoted(call.text), " for after a response's bar; ",
                          Nearest(kAdditions, call.text));
}

bool IsOnlyFunction(absl::string_view name) {
  return Find(kSignatures, name) != nullptr && Find(kAdditions, name) == nullptr;
}

absl::Status NeedsStan(const Place& place, absl::string_view what) {
  return place.Error("hmcd's formulas don't have ", what, "; such a model needs a Stan program, ",
                     "which brms's stancode() can write");
}

bool IsOrdered(const Node& node) {
  const Node* flag = node.IsCallOf("factor") ? node.Argument("ordered") : nullptr;
  return node.IsCallOf("ordered") || node.IsCallOf("as.ordered") || (flag && flag->number != 0);
}

bool MakesColumns(const Node& node) {
  return node.kind == Node::kCall && IsAny(node.text, {"poly", "ns", "bs"});
}

bool MakesFactor(const Node& node) {
  return node.kind == Node::kCall &&
         IsAny(node.text, {"factor", "as.factor", "ordered", "as.ordered", "relevel", "C"});
}

}  // namespace hmcd::formula
