#ifndef HMCD_MODELS_TABLE_PRECEDENT_H_
#define HMCD_MODELS_TABLE_PRECEDENT_H_

#include <map>
#include <string>

#include "models/table/table.h"

namespace hmcd::table {

// How a fitted table was read. It settles what a file of new rows, often a small one, leaves open.
class Precedent {
 public:
  struct Reading {
    bool is_text = false;
    char decimal = kNoMark;
  };

  Precedent() = default;
  explicit Precedent(const Table& fitted);

  // As in Table.
  const std::string& encoding() const { return encoding_; }

  // Whether columns had different decimal marks, so that one says nothing about another.
  bool mixes_marks() const { return mixes_marks_; }

  // That of the column which a formula would take `name` for.
  Reading Of(const std::string& name) const;

 private:
  std::string encoding_;
  char decimal_ = kNoMark;
  bool mixes_marks_ = false;
  std::map<std::string, Reading> columns_;
};

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_PRECEDENT_H_
