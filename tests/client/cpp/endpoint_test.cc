#include "client/cpp/endpoint.h"

#include "gmock/gmock.h"
#include "tests/support/status.h"

namespace hmcd::client {
namespace {

using ::hmcd::test::Ok;
using ::hmcd::test::Refusal;
using ::testing::FieldsAre;
using ::testing::HasSubstr;

TEST(EndpointTest, BareAddressMeansTlsExceptOnLoopback) {
  EXPECT_THAT(Ok(ParseEndpoint("stats.example.org:7450")),
              FieldsAre("dns:///stats.example.org:7450", true, false, testing::_));
  for (const char* server :
       {"localhost:1", "LOCALHOST:1", "127.0.0.1:1", "127.9.9.9:1", "[::1]:1"}) {
    EXPECT_THAT(Ok(ParseEndpoint(server)), FieldsAre(testing::_, false, true, testing::_))
        << server;
  }
}

TEST(EndpointTest, HostThatOnlyLooksLikeLoopbackGetsTls) {
  for (const char* server : {"127.0.0.1.example.org:1", "localhost.example.org:1", "[::2]:1"}) {
    EXPECT_TRUE(Ok(ParseEndpoint(server)).tls) << server;
  }
}

TEST(EndpointTest, SchemeDecidesTlsAndTheDefaultPort) {
  EXPECT_THAT(Ok(ParseEndpoint("https://localhost:7450/")),
              FieldsAre("dns:///localhost:7450", true, true, testing::_));
  EXPECT_THAT(Ok(ParseEndpoint("http://example.org")),
              FieldsAre("dns:///example.org:80", false, false, testing::_));
  EXPECT_THAT(Ok(ParseEndpoint("https://[::1]")),
              FieldsAre("dns:///[::1]:443", true, true, testing::_));
  EXPECT_THAT(Ok(ParseEndpoint("unix:/run/x.sock")),
              FieldsAre("unix:/run/x.sock", false, true, testing::_));
}

TEST(EndpointTest, RefusesWhatIsNoAddress) {
  for (const char* server : {"", "lab", "lab:", ":7450", "lab:0", "lab:70000", "lab:x", "::1:7450",
                             "ftp://lab:1", "https://", "https://lab:1/path", "unix:"}) {
    EXPECT_THAT(Refusal(ParseEndpoint(server)), HasSubstr("HOST:PORT")) << server;
  }
}

}  // namespace
}  // namespace hmcd::client
