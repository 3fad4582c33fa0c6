#ifndef HMCD_CLIENT_CLI_TABLE_H_
#define HMCD_CLIENT_CLI_TABLE_H_

#include <string>
#include <vector>

namespace hmcd::cli {

// Columns of text for a terminal.
class Table {
 public:
  enum Alignment {
    kLeft,
    kRight,
    kPoint,  // Numbers, with their units' digits one above another.
  };
  struct Column {
    std::string title;
    Alignment alignment = kLeft;
  };

  explicit Table(std::vector<Column> columns);

  // Cells are made printable. Those beyond the last column are left out, and any lacking are blank.
  void AddRow(const std::vector<std::string>& cells);

  // The titles, unless all are empty, and then the rows. Each line ends with a newline.
  std::string Render() const;

 private:
  std::vector<Column> columns_;
  std::vector<std::vector<std::string>> cells_;  // By column.
};

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_TABLE_H_
