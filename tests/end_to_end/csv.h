#ifndef HMCD_TESTS_END_TO_END_CSV_H_
#define HMCD_TESTS_END_TO_END_CSV_H_

#include <string>
#include <vector>

namespace hmcd::test {

// A table read from CSV whose lines all end in a newline. It shares no code with the product.
struct Csv {
  explicit Csv(const std::string& text);

  // These end the test if there is no such column.
  std::vector<std::string> Texts(const std::string& column) const;
  std::vector<double> Numbers(const std::string& column) const;

  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
};

}  // namespace hmcd::test

#endif  // HMCD_TESTS_END_TO_END_CSV_H_
