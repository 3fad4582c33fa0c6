// The OpenAPI file against the table of routes. The Python tests beside this hold it to the
// answers.

#include "server/http/routes.h"

#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "gmock/gmock.h"
#include "nlohmann/json.hpp"
#include "server/http/json_body.h"
#include "tests/support/files.h"

namespace hmcd::http {
namespace {

using Json = nlohmann::json;
// The query's parameters and the body's keys, by method and path.
using Outline = std::map<std::string, std::set<std::string>>;

class OpenApiTest : public testing::Test {
 protected:
  const Json& Follow(const Json& node) const {
    if (!node.contains("$ref")) return node;
    return file_.at(Json::json_pointer(node["$ref"].get<std::string>().substr(1)));
  }

  void AddKeys(const Json& schema, std::set<std::string>& names) const {
    const Json keys = Follow(schema).value("properties", Json::object());
    for (const auto& key : keys.items()) names.insert("body " + key.key());
    for (const Json& part : Follow(schema).value("allOf", Json::array())) AddKeys(part, names);
  }

  Outline Described() const {
    const Json::json_pointer body("/requestBody/content/application~1json/schema");
    Outline outline;
    for (const auto& path : file_.at("paths").items()) {
      for (const auto& method : path.value().items()) {
        auto& names = outline[absl::AsciiStrToUpper(method.key()) + " " + path.key()];
        for (const Json& parameter : method.value().value("parameters", Json::array())) {
          if (Follow(parameter)["in"] == "query") names.insert(Follow(parameter)["name"]);
        }
        if (method.value().contains(body)) AddKeys(method.value().at(body), names);
      }
    }
    return outline;
  }

  const Json file_ = Json::parse(test::ReadFile(test::SourcePath("server/http/openapi.json")));
};

TEST_F(OpenApiTest, HasEveryRouteWithItsParametersAndNoOther) {
  // The gateway answers these itself.
  Outline offered = {{"GET /healthz", {}},
                     {"GET /login", {"code", "job"}},
                     {"GET /v1/openapi.json", {}},
                     {"POST /v1/session", {}},
                     {"DELETE /v1/session", {}}};
  for (const Route& route : Routes()) {
    auto& names =
        offered[route.method + " " + route.path] = {route.query.begin(), route.query.end()};
    for (const forms::Option& option : route.body) names.insert("body " + KeyOf(option));
  }
  EXPECT_THAT(Described(), testing::ContainerEq(offered));
}

}  // namespace
}  // namespace hmcd::http
