#include "models/formula/syntax/syntax.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace hmcd::formula {
namespace {

std::string Enclosed(absl::string_view text, absl::string_view quote) {
  const std::string escaped_quote = absl::StrCat("\\", quote);
  return absl::StrCat(quote, absl::StrReplaceAll(text, {{"\\", "\\\\"}, {quote, escaped_quote}}),
                      quote);
}

bool IsSpaced(const Token& op) {
  return !(op.Is("/") || op.Is("^") || op.Is(":") || op.Is("%%") || op.Is("%/%"));
}

struct Printer {
  void Print(const Node& node) {
    switch (node.kind) {
      case Node::kName:
        return PrintName(spell(node));
      case Node::kDot:
      case Node::kLogical:
      case Node::kKeyword:
        return absl::StrAppend(&out, node.package, node.text);
      case Node::kNumber:
        return absl::StrAppend(
            &out, node.text == "pi" || node.text == "Inf" ? node.text : DeparseNumber(node.number));
      case Node::kString:
        return absl::StrAppend(&out, Enclosed(node.text, "\""));
      case Node::kUnary:
        out += node.text;
        return Print(node.children[0]);
      case Node::kParentheses:
      case Node::kCall:
        return PrintCall(node);
      case Node::kChain:
        return PrintChain(node);
    }
  }

  void PrintName(absl::string_view name) {
    out += IsPlainName(name) ? std::string{name} : Enclosed(name, "`");
  }

  void PrintCall(const Node& call) {
    absl::StrAppend(&out, call.package, call.text, "(");
    for (const Node& argument : call.children) {
      if (&argument != &call.children.front()) out += ", ";
      if (argument.is_named) absl::StrAppend(&out, argument.parameter, " = ");
      Print(argument);
    }
    out += ")";
  }

  void PrintChain(const Node& chain) {
    Print(chain.children[0]);
    for (size_t i = 0; i < chain.operators.size(); ++i) {
      const absl::string_view space = IsSpaced(chain.operators[i]) ? " " : "";
      absl::StrAppend(&out, space, chain.operators[i].text, space);
      Print(chain.children[i + 1]);
    }
  }

  absl::FunctionRef<absl::string_view(const Node&)> spell;
  std::string out{};
};

}  // namespace

const Node* Node::Argument(absl::string_view name) const {
  for (const Node& argument : children) {
    if (argument.parameter == name) return &argument;
  }
  return nullptr;
}

const Node* ResponseSyntax::Addition(absl::string_view function) const {
  const auto found = std::ranges::find(additions, function, &Node::text);
  return found == additions.end() ? nullptr : &*found;
}

const Node* ResponseSyntax::Addition(absl::string_view function, absl::string_view argument) const {
  const Node* call = Addition(function);
  return call == nullptr ? nullptr : call->Argument(argument);
}

const Node& WithoutParentheses(const Node& node) {
  return node.kind == Node::kParentheses ? WithoutParentheses(node.children[0]) : node;
}

void ForEach(Node::Kind kind, const Node& tree, absl::FunctionRef<void(const Node&)> visit) {
  if (tree.kind == kind) visit(tree);
  for (const Node& child : tree.children) ForEach(kind, child, visit);
}

std::vector<const Node*> NamesIn(const Node& tree) {
  std::vector<const Node*> names;
  ForEach(Node::kName, tree, [&](const Node& name) { names.push_back(&name); });
  return names;
}

std::string Deparse(const Node& node) {
  return Deparse(node, [](const Node& name) { return absl::string_view(name.text); });
}

std::string Deparse(const Node& node, absl::FunctionRef<absl::string_view(const Node&)> spell) {
  Printer printer{spell};
  printer.Print(node);
  return std::move(printer.out);
}

std::string Title(const Node& node) { return node.kind == Node::kName ? node.text : Deparse(node); }

std::string DeparseNumber(double number) {
  const std::string full = absl::StrFormat("%.14e", number);
  const size_t point = full.find('.');
  const size_t e = full.find('e');
  const int decimals = static_cast<int>(full.find_last_not_of('0', e - 1) - point);
  const int exponent = std::atoi(&full[e + 1]);
  const std::string scientific = absl::StrFormat("%.*e", decimals, number);
  const std::string fixed = absl::StrFormat("%.*f", std::max(0, decimals - exponent), number);
  return fixed.size() <= scientific.size() ? fixed : scientific;
}

}  // namespace hmcd::formula
