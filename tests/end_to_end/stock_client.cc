#include "tests/end_to_end/stock_client.h"

#include "grpcpp/generic/generic_stub.h"

namespace hmcd::test {

Reply CallByName(const std::shared_ptr<grpc::Channel>& channel, const std::string& method,
                 const std::string& message, const std::string& token) {
  grpc::CompletionQueue queue;
  void* tag = nullptr;
  const auto succeeds = [&] {
    bool ok = false;
    return queue.Next(&tag, &ok) && ok;
  };
  grpc::ClientContext context;
  if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
  const auto call = grpc::GenericStub(channel).PrepareCall(&context, method, &queue);
  call->StartCall(&tag);
  grpc::Slice slice(message);
  if (succeeds()) {
    call->WriteLast(grpc::ByteBuffer(&slice, 1), {}, &tag);
    succeeds();
  }
  Reply reply;
  for (bool first = true;; first = false) {
    grpc::ByteBuffer response;
    call->Read(&response, &tag);
    if (!succeeds()) break;
    if (first && response.DumpToSingleSlice(&slice).ok())
      reply.first_message.assign(slice.begin(), slice.end());
  }
  call->Finish(&reply.status, &tag);
  succeeds();
  return reply;
}

}  // namespace hmcd::test
