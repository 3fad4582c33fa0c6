#include "models/formula/product.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "models/formula/syntax/signatures.h"
#include "models/table/folding.h"

namespace hmcd::formula {
namespace {

constexpr int kMaxDegree = 1000;  // Keeps powers of powers from overflowing.

template <typename T>
void Unite(const std::vector<T>& more, std::vector<T>& set) {
  for (const T& member : more) {
    const auto place = std::ranges::lower_bound(set, member);
    if (place == set.end() || *place != member) set.insert(place, member);
  }
}

Product Raised(Product product, double power) {
  product.degree = static_cast<int>(std::min<double>(product.degree * power, kMaxDegree));
  return product;
}

void Add(const Product& other, Product& product) {
  Unite(other.numbers, product.numbers);
  product.degree = std::max(product.degree, other.degree);
}

Product OwnNumber(const Node& node) {
  return {.numbers = {table::FoldedName(Deparse(node))}, .degree = 1};
}

Product OfChain(const Node& chain) {
  Product product = ProductOf(chain.children[0], 0);
  for (size_t i = 0; i < chain.operators.size(); ++i) {
    const Token& op = chain.operators[i];
    const Node& operand = WithoutParentheses(chain.children[i + 1]);
    const Product other = ProductOf(operand, 0);
    if (op.Is("+") || op.Is("-")) {
      Add(other, product);
    } else if (op.Is("*") || (op.Is("/") && other.degree == 0)) {
      MultiplyBy(other, product);
    } else if (op.Is("^") && operand.kind == Node::kNumber && operand.number >= 1 &&
               operand.number == std::floor(operand.number)) {
      product = Raised(product, operand.number);
    } else if (product.degree > 0 || other.degree > 0) {
      return OwnNumber(chain);
    }
  }
  return product;
}

}  // namespace

Product ProductOf(const Node& variable, size_t column) {
  const Node& node = WithoutParentheses(variable);
  if (node.kind == Node::kNumber || node.kind == Node::kLogical) return {};
  if (node.kind == Node::kChain) return OfChain(node);
  if (node.kind == Node::kUnary && node.text != "!") return ProductOf(node.children[0], column);
  if (node.IsCallOf("I") || node.IsCallOf("scale")) return ProductOf(*node.Argument("x"), column);
  if (node.IsCallOf("poly"))
    return Raised(ProductOf(*node.Argument("x"), 0), static_cast<double>(column + 1));
  if (MakesColumns(node)) {
    Product product = OwnNumber(node);
    absl::StrAppend(&product.numbers[0], column + 1);
    return product;
  }
  if (node.IsCallOf("ifelse")) {
    // The test's indicator, times either choice.
    Product product = ProductOf(*node.Argument("yes"), 0);
    Add(ProductOf(*node.Argument("no"), 0), product);
    MultiplyBy(OwnNumber(*node.Argument("test")), product);
    return product;
  }
  return OwnNumber(node);
}

void MultiplyBy(const Product& other, Product& product) {
  Unite(other.factors, product.factors);
  Unite(other.numbers, product.numbers);
  product.degree = std::min(product.degree + other.degree, kMaxDegree);
}

}  // namespace hmcd::formula
