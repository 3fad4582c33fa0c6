// Densities that a client computes.

#include <cmath>
#include <csignal>

#include "client/cpp/client.h"
#include "gmock/gmock.h"
#include "grpcpp/create_channel.h"
#include "hmcd/v1/service.grpc.pb.h"
#include "tests/end_to_end/own_models.h"
#include "tests/support/status.h"

namespace hmcd::test {
namespace {

using absl::StatusCode;
using client::Client;
using client::HostedDensity;
using testing::HasSubstr;

// Normals around 1 and 2.
absl::StatusOr<double> Normals(std::span<const double> x, std::span<double> gradient) {
  for (size_t i = 0; i < gradient.size(); ++i) gradient[i] = static_cast<double>(i) + 1 - x[i];
  return -((x[0] - 1) * (x[0] - 1) + (x[1] - 2) * (x[1] - 2)) / 2;
}

// Normals, after `event`, which is told how many evaluations there have been.
HostedDensity With(const std::function<absl::Status(int)>& event) {
  return [event, count = 0](auto x, auto gradient) mutable -> absl::StatusOr<double> {
    if (const absl::Status status = event(++count); !status.ok()) return status;
    return Normals(x, gradient);
  };
}

class HostedTest : public LabTest {
 protected:
  static v1::Job NormalsJob(int64_t draws = 300) {
    v1::Job job;
    for (const char* name : {"a", "b"})
      job.mutable_spec()->mutable_hosted_model()->add_parameters(name);
    v1::Sampling& sampling = *job.mutable_spec()->mutable_sampling();
    sampling.set_seed(1);
    sampling.set_warmup(100);
    sampling.set_draws(draws);
    return job;
  }

  static Client Connect() { return Ok(Client::Connect()); }
  static std::string Create(const v1::Job& job) {
    return Ok(Connect().CreateJob(job)).name().substr(5);
  }
  std::string Draws(const std::string& id) const {
    return Text({"draws", id, "--warmup", "--stats"});
  }

  // A stock client that hosts a job, up to its first question.
  struct BareHost {
    BareHost(const std::string& address, const std::string& token, const std::string& id)
        : stub(v1::Sampler::NewStub(
              grpc::CreateChannel(address, grpc::InsecureChannelCredentials()))) {
      context.AddMetadata("authorization", "Bearer " + token);
      stream = stub->HostModel(&context);
      v1::HostModelRequest first;
      first.set_name("jobs/" + id);
      stream->Write(first);
      EXPECT_TRUE(stream->Read(&question));
    }

    std::unique_ptr<v1::Sampler::Stub> stub;
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientReaderWriter<v1::HostModelRequest, v1::HostModelResponse>> stream;
    v1::HostModelResponse question;
  };
};

TEST_F(HostedTest, SamplesWithAGradientOrWithout) {
  for (const bool density_only : {false, true}) {
    v1::Job job = NormalsJob(density_only ? 2500 : 500);
    job.mutable_spec()->mutable_hosted_model()->set_density_only(density_only);
    job.mutable_spec()->mutable_sampling()->set_warmup(500);
    const std::string id = Create(job);
    EXPECT_EQ(JobNamed(id)["state"], "paused");
    Ok(Connect().HostModel(id, Normals));
    const Json summary = Object({"wait", id});
    ExpectMean(summary, "a", 1);
    ExpectMean(summary, "b", 2);
    EXPECT_EQ(Ok(Connect().GetJob(id)).spec().sampling().has_metropolis(), density_only);
  }
}

TEST_F(HostedTest, NoInterruptionChangesADraw) {
  Process* server = &StartServer();
  const std::string undisturbed = Create(NormalsJob());
  Ok(Connect().HostModel(undisturbed, Normals));

  const std::string id = Create(NormalsJob(100));
  Ok(Connect().HostModel(id, With([&](int count) {
                           if (count == 300) Text({"extend", id, "--draws", "100", "--detach"});
                           if (count != 2500) return absl::OkStatus();
                           server->Signal(SIGKILL);
                           server->Wait();
                           server = &StartServer();
                           EXPECT_EQ(JobNamed(id)["state"], "paused");
                           return absl::OkStatus();
                         })));
  Text({"extend", id, "--draws", "100", "--detach"});
  Ok(Connect().HostModel(id, Normals));
  EXPECT_TRUE(Draws(id) == Draws(undisturbed));
}

TEST_F(HostedTest, AnErrorFailsTheJobAndAnotherFunctionIsRefused) {
  const std::string id = Create(NormalsJob(1'000'000));
  const HostedDensity failing = With([&](int count) {
    const bool has_draws = count % 500 == 0 && JobNamed(id)["chains"][0]["draws"] > 0;
    return has_draws ? absl::InternalError("line 7: division by zero") : absl::OkStatus();
  });
  EXPECT_EQ(Connect().HostModel(id, failing).code(), StatusCode::kInternal);
  EXPECT_THAT(Hmc({"wait", id}).err, HasSubstr("failed: line 7: division by zero"));

  Text({"extend", id, "--draws", "10", "--detach"});
  const HostedDensity other = [](auto x, auto gradient) {
    return *Normals(x, gradient) - x[0] * 1e-4;
  };
  EXPECT_THAT(Refusal(Connect().HostModel(id, other), StatusCode::kFailedPrecondition),
              HasSubstr("not the function that the job began with"));
  AwaitState(id, "paused");
  Ok(Connect().HostModel(id, Normals));
  EXPECT_EQ(JobNamed(id)["state"], "succeeded");
}

TEST_F(HostedTest, ASilentHostHoldsNoSlotAndGivesWayToAnother) {
  StartLab("threads = 1");
  As("ann");
  const std::string id = Create(NormalsJob(10));
  BareHost leaving(grpc_address(), Token("ann"), id);
  EXPECT_EQ(JobNamed(id)["state"], "running");
  EXPECT_EQ(Object(WarpbreaksCall())["state"], "succeeded");
  leaving.context.TryCancel();
  AwaitState(id, "paused");
  EXPECT_THAT(JobNamed(id)["reason"].get<std::string>(), HasSubstr("waits for a client"));

  BareHost silent(grpc_address(), Token("ann"), id);
  Ok(Connect().HostModel(id, Normals));
  EXPECT_EQ(silent.stream->Finish().error_code(), grpc::ABORTED);
  EXPECT_EQ(JobNamed(id)["state"], "succeeded");
}

TEST_F(HostedTest, AnAnswerOfTheWrongSizeOrALastErrorFailsTheJob) {
  StartLab();
  As("ann");
  v1::HostModelRequest short_answer, error;
  short_answer.mutable_answer()->set_log_densities("abc");
  error.set_error("the end");
  for (const auto& [reply, reason] :
       {std::pair(short_answer, "3 bytes of log densities"), {error, "the end"}}) {
    const std::string id = Create(NormalsJob());
    BareHost host(grpc_address(), Token("ann"), id);
    host.stream->Write(reply);
    if (reply.has_error()) host.stream->WritesDone();
    host.stream->Finish();
    EXPECT_THAT(Hmc({"wait", id}).err, HasSubstr(reason));
  }
}

TEST_F(HostedTest, HostingEndsWithTheJobOrTheToken) {
  StartLab();
  As("ann");
  const auto host_until = [&](const std::function<void(const std::string&)>& event) {
    const std::string id = Create(NormalsJob(1'000'000));
    return Connect().HostModel(id, With([&](int count) {
                                 if (count == 100) event(id);
                                 return absl::OkStatus();
                               }));
  };
  Ok(host_until([&](const std::string& id) { Text({"cancel", id}); }));
  Ok(host_until([&](const std::string& id) { Text({"rm", id}); }));
  EXPECT_EQ(host_until([&](const std::string&) {
              Run({"hmcd", "token", "revoke", "ann"});
            }).code(),
            StatusCode::kUnauthenticated);
}

TEST_F(HostedTest, AWrongGradientIsFoundThoughItIsRightAtTheStart) {
  v1::Job job = NormalsJob(10);
  for (const double start : {1, 2})
    job.mutable_spec()->mutable_sampling()->mutable_init()->add_coordinates(start);
  const std::string id = Create(job);
  Ok(Connect().HostModel(id, [](auto x, auto gradient) {
    const auto log_density = Normals(x, gradient);
    gradient[1] /= 2;
    return log_density;
  }));
  EXPECT_THAT(Hmc({"wait", id}).err,
              HasSubstr("The gradient disagrees with the density for \"b\":"));
}

TEST_F(HostedTest, RefusesWhatCannotBeSampled) {
  const auto refusal = [](const std::function<void(v1::JobSpec&)>& change) {
    v1::Job job = NormalsJob();
    change(*job.mutable_spec());
    return Refusal(Connect().CreateJob(job));
  };
  EXPECT_THAT(refusal([](auto& spec) { spec.mutable_hosted_model()->Clear(); }),
              HasSubstr("no parameters"));
  EXPECT_THAT(refusal([](auto& spec) { spec.mutable_hosted_model()->add_parameters("lp__"); }),
              HasSubstr("is taken"));
  EXPECT_THAT(refusal([](auto& spec) { spec.mutable_data()->set_content("{}"); }),
              HasSubstr("takes no data"));
  EXPECT_THAT(refusal([](auto& spec) {
                spec.mutable_hosted_model()->set_density_only(true);
                spec.mutable_sampling()->mutable_nuts();
              }),
              HasSubstr("must be mh"));
}

TEST_F(HostedTest, AJobThatWaitsForItsClientLetsAnEmbeddedServerLeave) {
  const std::string id = Create(NormalsJob());
  Run({"hmcd", "stop"});
  EXPECT_THAT(Run({"hmcd", "--embedded", "--idle-seconds", "0.02"}).err,
              HasSubstr("it has been idle"));
  EXPECT_EQ(JobNamed(id)["state"], "paused");
}

}  // namespace
}  // namespace hmcd::test
