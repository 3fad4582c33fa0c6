#include <google/protobuf/descriptor.pb.h>

#include <set>

#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1alpha/reflection.grpc.pb.h"
#include "server/rpc/services.h"
#include "server/threads/guarded.h"

namespace hmcd::rpc {
namespace {

using google::protobuf::DescriptorPool;
using google::protobuf::FileDescriptor;
using grpc::reflection::v1alpha::ServerReflection;
using Request = grpc::reflection::v1alpha::ServerReflectionRequest;
using Response = grpc::reflection::v1alpha::ServerReflectionResponse;

void AddWithImports(const FileDescriptor& file, std::set<const FileDescriptor*>& added,
                    Response& response) {
  if (!added.insert(&file).second) return;
  google::protobuf::FileDescriptorProto description;
  file.CopyTo(&description);
  response.mutable_file_descriptor_response()->add_file_descriptor_proto(
      description.SerializeAsString());
  for (int i = 0; i < file.dependency_count(); ++i)
    AddWithImports(*file.dependency(i), added, response);
}

// No message has extensions.
Response Answer(const Request& request) {
  const DescriptorPool& pool = *DescriptorPool::generated_pool();
  Response response;
  response.set_valid_host(request.host());
  *response.mutable_original_request() = request;
  const FileDescriptor* file =
      request.has_file_by_filename()
          ? pool.FindFileByName(request.file_by_filename())
          : pool.FindFileContainingSymbol(request.file_containing_symbol());
  if (file != nullptr) {
    std::set<const FileDescriptor*> added;
    AddWithImports(*file, added, response);
  } else if (request.has_list_services()) {
    for (const auto* message : {v1::GetServerRequest::descriptor(), Request::descriptor(),
                                grpc::health::v1::HealthCheckRequest::descriptor()}) {
      response.mutable_list_services_response()->add_service()->set_name(
          message->file()->service(0)->full_name());
    }
  } else if (pool.FindMessageTypeByName(request.all_extension_numbers_of_type()) != nullptr) {
    response.mutable_all_extension_numbers_response()->set_base_type_name(
        request.all_extension_numbers_of_type());
  } else {
    response.mutable_error_response()->set_error_code(grpc::NOT_FOUND);
    response.mutable_error_response()->set_error_message("there is no such file or symbol");
  }
  return response;
}

class Reactor final : public grpc::ServerBidiReactor<Request, Response> {
 public:
  Reactor(Calls& calls, const Context& context) : call_(calls, context, Request::descriptor()) {
    call_.Post([this] {
      const absl::Status status = jobs::Guarded([this] { return call_.Authenticate().status(); });
      status.ok() ? StartRead(&request_) : Finish(call_.Conclude(status));
    });
  }

  void OnReadDone(bool ok) override {
    if (!ok) return Finish(call_.Conclude(absl::OkStatus()));
    response_ = Answer(request_);
    StartWrite(&response_);
  }

  void OnWriteDone(bool ok) override {
    ok ? StartRead(&request_) : Finish(call_.Conclude(absl::CancelledError()));
  }

  void OnDone() override { delete this; }

 private:
  Call call_;
  Request request_;
  Response response_;
};

class ReflectionService final : public ServerReflection::CallbackService {
 public:
  explicit ReflectionService(Calls& calls) : calls_(calls) {}

  grpc::ServerBidiReactor<Request, Response>* ServerReflectionInfo(Context* context) override {
    return new Reactor(calls_, *context);
  }

 private:
  Calls& calls_;
};

}  // namespace

std::unique_ptr<grpc::Service> NewReflectionService(Calls& calls) {
  return std::make_unique<ReflectionService>(calls);
}

}  // namespace hmcd::rpc
