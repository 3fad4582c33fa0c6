// The client's calls that send data.

#include <functional>
#include <utility>

#include "base/files.h"
#include "client/cpp/client.h"
#include "client/cpp/connection.h"

namespace hmcd::client {
namespace {

// The most that Data.content may hold, and the size of an upload's chunks.
constexpr size_t kChunkBytes = 1 << 20;

// Gives the chunk at an offset, which is empty at the end.
using ChunkReader = std::function<absl::StatusOr<std::string>(int64_t offset)>;

absl::StatusOr<std::string> Upload(Connection& connection, int64_t total, const ChunkReader& read,
                                   const UploadProgress& on_progress) {
  v1::UploadDataResponse response;
  absl::StatusOr<std::string> chunk;
  HMCD_RETURN_IF_ERROR(connection.Retry([&](Connection::Stub& stub, grpc::ClientContext& context) {
    const auto writer = stub.UploadData(&context, &response);
    v1::UploadDataRequest request;
    for (int64_t sent = 0; (chunk = read(sent)).ok() && !chunk->empty();) {
      request.set_size_bytes(sent == 0 ? total : 0);
      sent += std::ssize(*chunk);
      request.set_chunk(std::move(*chunk));
      if (!writer->Write(request)) break;
      if (on_progress) on_progress(sent, total);
    }
    // The server must not take a part for the whole.
    chunk.ok() ? static_cast<void>(writer->WritesDone()) : context.TryCancel();
    const grpc::Status status = writer->Finish();
    return chunk.ok() ? Connection::Attempt{status} : Connection::Attempt{};
  }));
  HMCD_RETURN_IF_ERROR(chunk.status());
  return response.hash();
}

}  // namespace

absl::StatusOr<std::string> Client::UploadData(absl::string_view content) const {
  const auto read = [content](int64_t offset) {
    return std::string(content.substr(offset, kChunkBytes));
  };
  return Upload(*connection_, std::ssize(content), read, nullptr);
}

absl::Status Client::AttachFile(const std::string& path, v1::Data& data,
                                const UploadProgress& on_progress) const {
  HMCD_ASSIGN_OR_RETURN(InputFile file, InputFile::Open(path));
  HMCD_ASSIGN_OR_RETURN(std::string head, file.Read(0, kChunkBytes + 1));
  if (head.size() <= kChunkBytes) {
    data.set_content(std::move(head));
    return absl::OkStatus();
  }
  const auto read = [&](int64_t offset) -> absl::StatusOr<std::string> {
    if (offset == 0) return head;
    return file.Read(offset, kChunkBytes);
  };
  HMCD_ASSIGN_OR_RETURN(std::string hash, Upload(*connection_, file.size(), read, on_progress));
  data.set_hash(std::move(hash));
  return absl::OkStatus();
}

absl::Status Client::UploadIfLarge(v1::Data& data) const {
  if (data.content().size() <= kChunkBytes) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(std::string hash, UploadData(data.content()));
  data.set_hash(std::move(hash));
  return absl::OkStatus();
}

}  // namespace hmcd::client
