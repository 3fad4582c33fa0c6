#ifndef HMCD_FORMS_ARGUMENTS_H_
#define HMCD_FORMS_ARGUMENTS_H_

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "base/mentions.h"
#include "base/status.h"

namespace hmcd::forms {

// An option, or a positional if its name has no dashes.
struct Option {
  enum Kind {
    kOptional,
    kRequired,
    kRepeated,  // An option takes one value at each use; a positional takes one or more.
    kFlag,
    kFlagOrValue,  // --name, whose value is empty, or --name=VALUE.
  };
  std::string name;
  // What the help calls its value. Only a PATH may be other than UTF-8.
  std::string value;
  std::string help;
  Kind kind = kOptional;
  std::string short_name = {};
};

struct OptionGroup {
  std::string title;
  std::vector<Option> options;
};

// What a command line or a request gave, as text, by the name of the option ("--seed") or
// positional ("JOB").
class Arguments {
 public:
  void Add(const std::string& name, std::string value) {
    values_[name].push_back(std::move(value));
  }

  bool Has(const std::string& name) const { return values_.contains(name); }

  std::vector<std::string> All(const std::string& name) const {
    return Has(name) ? values_.at(name) : std::vector<std::string>();
  }

  // Empty if it was not given.
  std::string Text(const std::string& name) const {
    return Has(name) ? values_.at(name).back() : "";
  }

  // Calls `add` with each value of `name`. An error names the option.
  template <typename Adder>
  absl::Status Each(const std::string& name, Adder add) const {
    for (const std::string& text : All(name)) {
      const absl::Status added = add(text);
      if (!added.ok()) return Invalid(AsMention(name), ": ", added.message());
    }
    return absl::OkStatus();
  }

  // Likewise calls `use` with what `parse` makes of each value.
  template <typename Parser, typename User>
  absl::Status Read(const std::string& name, Parser parse, User use) const {
    return Each(name, [&](const std::string& text) {
      HMCD_ASSIGN_OR_RETURN(auto value, parse(text));
      use(std::move(value));
      return absl::OkStatus();
    });
  }

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_ARGUMENTS_H_
