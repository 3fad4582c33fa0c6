#ifndef HMCD_MODELS_FORMULA_PRODUCT_H_
#define HMCD_MODELS_FORMULA_PRODUCT_H_

#include "models/formula/design.h"
#include "models/formula/syntax/syntax.h"

namespace hmcd::formula {

// The numbers and the degree of a numeric variable's column. Only poly() and splines have several.
Product ProductOf(const Node& variable, size_t column);

void MultiplyBy(const Product& other, Product& product);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_PRODUCT_H_
