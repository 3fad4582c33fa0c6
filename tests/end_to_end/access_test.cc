// Who may do what on a shared server.

#include <google/protobuf/text_format.h>

#include <array>
#include <set>

#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "grpcpp/create_channel.h"
#include "hmcd/v1/service.pb.h"
#include "tests/end_to_end/lab.h"
#include "tests/end_to_end/stock_client.h"

namespace hmcd::test {
namespace {

namespace protobuf = google::protobuf;
using testing::AllOf;
using testing::HasSubstr;
using testing::MatchesRegex;
using testing::Not;

constexpr auto kOk = grpc::OK;
constexpr auto kHidden = grpc::NOT_FOUND;
constexpr auto kDenied = grpc::PERMISSION_DENIED;

struct Rule {
  std::string method;
  std::string request;  // As text, where $job is the owner's job and $hash is that of its data.
  // For another user, a reader, the owner and an administrator. Without a good token, all calls are
  // UNAUTHENTICATED.
  std::array<grpc::StatusCode, 4> outcomes;
};

const std::string kSpecOfHash =
    "spec { regression { formula: 'breaks ~ 1' } data { hash: '$hash' } }";
const std::string kJobOfHash = "job { " + kSpecOfHash + " }";

const Rule kRules[] = {
    {"GetServer", "", {kOk, kOk, kOk, kOk}},
    {"StopServer", "", {kDenied, kDenied, kDenied, kDenied}},
    {"ListModels", "", {kOk, kOk, kOk, kOk}},
    {"ListFamilies", "", {kOk, kOk, kOk, kOk}},
    {"GetUsage", "", {kOk, kOk, kOk, kOk}},
    {"UploadData", "chunk: 'y'", {kOk, kOk, kOk, kOk}},
    {"DescribeData", "data { hash: '$hash' }", {kHidden, kOk, kOk, kOk}},
    {"ListSubsets", "data { hash: '$hash' } columns: 'wool'", {kHidden, kOk, kOk, kOk}},
    {"CreateSignInLink", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"ReadReport", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"DeleteUploads", "", {kOk, kOk, kOk, kOk}},
    {"CreateJob", kJobOfHash, {kHidden, kOk, kOk, kOk}},
    // A fit that is refused is no error, but a table that can't be split is.
    {"CreateBatch",
     "job { batch: 'batch-1' " + kSpecOfHash + " } by: 'wool'",
     {kHidden, kOk, kOk, kOk}},
    {"GetJob", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"ListJobs", "", {kOk, kOk, kOk, kOk}},
    {"CancelJob", "name: '$job'", {kHidden, kDenied, kOk, kOk}},
    {"ExtendJob", "name: '$job' draws: 1", {kHidden, kDenied, kOk, kOk}},
    {"ShareJob", "name: '$job' add_readers: 'admin'", {kHidden, kDenied, kOk, kOk}},
    {"DeleteJob", "name: '$job'", {kHidden, kDenied, kOk, kOk}},
    {"WatchJob", "name: '$job' draws {}", {kHidden, kOk, kOk, kOk}},
    {"GetSummary", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"ReadDraws", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"ReadStanCsv", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"ReadTrajectories", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"Predict", "name: '$job'", {kHidden, kOk, kOk, kOk}},
    {"Loo", "names: '$job'", {kHidden, kOk, kOk, kOk}},
    {"CheckGradient", kSpecOfHash, {kHidden, kOk, kOk, kOk}},
    // The job has no hosted model, which only those who may change it are told.
    {"HostModel",
     "name: '$job'",
     {kHidden, kDenied, grpc::FAILED_PRECONDITION, grpc::FAILED_PRECONDITION}},
};

const protobuf::ServiceDescriptor& Sampler() {
  return *v1::GetJobRequest::descriptor()->file()->service(0);
}

class AccessTest : public LabTest {
 protected:
  // A job of the owner's that is shared with the reader.
  std::string SharedJob() {
    Token("reader");
    As("owner");
    const std::string id =
        Object(WarpbreaksCall({"--draws", "50", "--record-trajectories=1"}))["job"];
    Text({"share", id, "reader"});
    return id;
  }

  Reply Call(const std::string& method, const std::string& request, const std::string& id,
             const std::string& token) const {
    const std::unique_ptr<protobuf::Message> message(
        protobuf::MessageFactory::generated_factory()
            ->GetPrototype(Sampler().FindMethodByName(method)->input_type())
            ->New());
    EXPECT_TRUE(protobuf::TextFormat::ParseFromString(
        absl::StrReplaceAll(request, {{"$job", "jobs/" + id}, {"$hash", hash_}}), message.get()));
    return CallByName(channel_, "/hmcd.v1.Sampler/" + method, message->SerializeAsString(), token);
  }

  Process& server_ = StartLab();
  const std::shared_ptr<grpc::Channel> channel_ =
      grpc::CreateChannel(grpc_address(), grpc::InsecureChannelCredentials());
  const std::string hash_ =
      "sha256:" + Run({"sha256sum", DataPath("warpbreaks.csv")}).out.substr(0, 64);
};

TEST(AccessRulesTest, CoverEveryCall) {
  std::set<std::string> offered, covered;
  ASSERT_EQ(Sampler().file()->service_count(), 1);
  for (int i = 0; i < Sampler().method_count(); ++i) offered.insert(Sampler().method(i)->name());
  for (const Rule& rule : kRules) covered.insert(rule.method);
  EXPECT_EQ(covered, offered);
}

TEST_F(AccessTest, EveryCallKeepsToItsRule) {
  const std::string revoked = Token("former");
  ASSERT_EQ(Call("GetServer", "", "", revoked).status.error_code(), kOk);
  ASSERT_EQ(Run({"hmcd", "token", "revoke", "former"}).status, 0);
  for (const Rule& rule : kRules) {
    std::string id = SharedJob();
    const auto expect = [&](const std::string& who, const std::string& token, auto code) {
      const Json before = JobNamed(id);
      const grpc::Status status = Call(rule.method, rule.request, id, token).status;
      EXPECT_EQ(status.error_code(), code)
          << rule.method << " by " << who << ": " << status.error_message();
      if (code != kOk) {
        EXPECT_EQ(JobNamed(id), before) << rule.method << " by " << who;
      }
    };
    expect("no one", "", grpc::UNAUTHENTICATED);
    expect("a revoked token", revoked, grpc::UNAUTHENTICATED);
    const char* users[] = {"other", "reader", "owner", "admin"};
    for (size_t i = 0; i < rule.outcomes.size(); ++i) {
      if (i == 3) id = SharedJob();  // The owner may have deleted it.
      expect(users[i], Token(users[i]), rule.outcomes[i]);
    }
  }
}

TEST_F(AccessTest, OnlyHealthNeedsNoToken) {
  const std::string reflection = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
  const std::string list_services = "\x3a\x01*";
  EXPECT_EQ(CallByName(channel_, reflection, list_services).status.error_code(),
            grpc::UNAUTHENTICATED);
  EXPECT_THAT(CallByName(channel_, reflection, list_services, Token("other")).first_message,
              HasSubstr("hmcd.v1.Sampler"));
  EXPECT_EQ(CallByName(channel_, "/grpc.health.v1.Health/Check", "").first_message, "\x08\x01");

  const Outcome refused = Hmc({"jobs", "--server", grpc_address()});
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("HMCD_TOKEN"));
}

TEST_F(AccessTest, AnothersJobAndDataAreAsIfTheyWereNotThere) {
  const std::string id = SharedJob();
  As("other");
  WriteFile(folder() / "own.csv", "breaks,wool\n1,A\n2,B\n4,A\n");
  const std::string own = Object(FitCall("own.csv", "breaks ~ wool"))["job"];
  const auto probe = [&] {
    return Words{Complaint({"summary", id}),
                 Complaint({"summary", id.substr(0, 5)}),
                 Complaint({"loo", own, id}),
                 Text({"jobs", "--json"}),
                 Text({"status"}),
                 Call("Predict", "name: '$job' data { hash: '$hash' }", own, Token("other"))
                     .status.error_message(),
                 Call("CreateJob", kJobOfHash, "", Token("other")).status.error_message()};
  };
  const Words while_there = probe();
  EXPECT_THAT(while_there[5], HasSubstr("no data"));
  As("owner");
  Text({"rm", id});
  As("other");
  EXPECT_EQ(probe(), while_there);
}

TEST_F(AccessTest, LastAndRequestIdsAreEachUsersOwn) {
  const std::string id = SharedJob();
  As("reader");
  EXPECT_EQ(JobNamed(id)["owner"], "owner");
  EXPECT_THAT(Complaint({"summary", "last"}), HasSubstr("you have none"));
  As("admin");
  EXPECT_EQ(JobNamed(id)["readers"], Json::array({"reader"}));
  EXPECT_THAT(Complaint({"rm", "last"}), HasSubstr("you have none"));
  for (const char* user : {"owner", "reader", "owner"}) {
    const Reply reply = Call("CreateJob", kJobOfHash + " request_id: 'same'", "", Token(user));
    v1::Job job;
    ASSERT_TRUE(job.ParseFromString(reply.first_message));
    EXPECT_EQ(job.owner(), user);
  }
  EXPECT_EQ(Object({"jobs"})["jobs"].size(), 3);
}

TEST_F(AccessTest, AnOpenStreamEndsWithTheRightToIt) {
  Token("reader");
  As("owner");
  const std::string id = Detach(EndlessCall());
  EXPECT_THAT(Complaint({"share", id, "raeder"}), HasSubstr("no user \"raeder\""));
  const auto watch = [&](const std::string& user) -> Process& {
    As(user);
    Process& process = Start({"hmc", "watch", id});
    WaitUntil("it watches", [&] { return !process.Out().empty(); });
    As("owner");
    return process;
  };
  Text({"share", id, "reader"});
  Process& reader = watch("reader");
  Text({"share", id, "reader", "--remove"});
  EXPECT_THAT(reader.Wait().err, HasSubstr("there is no job"));

  Process& administrator = watch("admin");
  Run({"hmcd", "token", "revoke", "admin"});
  EXPECT_THAT(administrator.Wait().err, HasSubstr("revoked"));

  Process& owner = watch("owner");
  Text({"rm", id});
  EXPECT_THAT(owner.Wait().err, HasSubstr("there is no job"));
}

TEST_F(AccessTest, TokensAreNeitherStoredNorLogged) {
  SharedJob();
  const std::string token = Token("owner");
  EXPECT_THAT(token, MatchesRegex("hmcd_[0-9a-f]{64}"));
  Call("GetServer", "", "", token + "0");
  const std::string secret = token.substr(5);
  Token("admin");
  EXPECT_THAT(Run({"hmcd", "token", "list"}).out,
              MatchesRegex("admin +admin +2[^\n]*\nowner +user +2[^\n]*\nreader +user +2[^\n]*\n"));
  const Outcome mistake = Run({"hmcd", "token", "revoke", token});
  EXPECT_EQ(mistake.status, 2);
  EXPECT_THAT(mistake.err + server_.Err(), AllOf(HasSubstr("queued"), Not(HasSubstr(secret))));
  for (const char* file : {"hmcd.db", "hmcd.db-wal"})
    EXPECT_EQ(ReadFile(state() / file).find(secret), std::string::npos);
  for (const char* name : {"local", "two words", ""})
    EXPECT_EQ(Run({"hmcd", "token", "add", name}).status, 2) << name;
}

}  // namespace
}  // namespace hmcd::test
