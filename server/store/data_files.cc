#include "server/store/data_files.h"

#include <fcntl.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <new>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "server/store/blobs.h"
#include "server/store/disk.h"

namespace hmcd::store {
namespace {

namespace fs = std::filesystem;

constexpr absl::string_view kHashPrefix = "sha256:";
constexpr char kUnfinished[] = "incoming-";
constexpr size_t kPieceBytes = 4 << 20;

std::string HashText(const unsigned char* digest) {
  return absl::StrCat(kHashPrefix, absl::BytesToHexString({reinterpret_cast<const char*>(digest),
                                                           SHA256_DIGEST_LENGTH}));
}

fs::path PathOf(const fs::path& folder, const std::string& hash) {
  return folder / hash.substr(kHashPrefix.size());
}

// XXH3-64, of bytes that come in pieces.
class RunningChecksum {
 public:
  RunningChecksum() {
    if (state_ == nullptr) throw std::bad_alloc();
    XXH3_64bits_reset(state_.get());
  }
  void Add(absl::string_view bytes) {
    XXH3_64bits_update(state_.get(), bytes.data(), bytes.size());
  }
  int64_t value() const { return static_cast<int64_t>(XXH3_64bits_digest(state_.get())); }

 private:
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state_{XXH3_createState(),
                                                                  XXH3_freeState};
};

}  // namespace

std::string ContentHash(absl::string_view bytes) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest);
  return HashText(digest);
}

struct Upload::Digests {
  Digests() {
    if (sha == nullptr || EVP_DigestInit(sha.get(), EVP_sha256()) != 1) throw std::bad_alloc();
  }

  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> sha{EVP_MD_CTX_new(), EVP_MD_CTX_free};
  RunningChecksum checksum;
};

absl::StatusOr<std::unique_ptr<Upload>> Upload::Begin(const fs::path& folder) {
  std::string path = folder / (std::string(kUnfinished) + "XXXXXX");
  Descriptor file(mkostemp(path.data(), O_CLOEXEC));
  if (!file.valid()) return WriteFault();
  return std::unique_ptr<Upload>(new Upload(std::move(path), std::move(file)));
}

Upload::Upload(std::string path, Descriptor file)
    : path_(std::move(path)), file_(std::move(file)), digests_(new Digests) {}

Upload::~Upload() {
  if (!path_.empty()) unlink(path_.c_str());
}

absl::Status Upload::Append(absl::string_view bytes) {
  HMCD_RETURN_IF_ERROR(CheckRoom(path_, std::ssize(bytes)));
  for (absl::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = write(file_.number(), rest.data(), rest.size());
    if (written < 0 && errno != EINTR) return WriteFault();
    if (written > 0) rest.remove_prefix(written);
  }
  // Only a hint, so that the disk works while the rest arrives.
  sync_file_range(file_.number(), size_, std::ssize(bytes), SYNC_FILE_RANGE_WRITE);
  size_ += std::ssize(bytes);
  EVP_DigestUpdate(digests_->sha.get(), bytes.data(), bytes.size());
  digests_->checksum.Add(bytes);
  return absl::OkStatus();
}

absl::StatusOr<DataFile> Upload::Finish() {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  EVP_DigestFinal(digests_->sha.get(), digest, nullptr);
  if (fdatasync(file_.number()) != 0) return WriteFault();
  return DataFile{HashText(digest), size_, digests_->checksum.value()};
}

absl::Status Upload::Keep(const DataFile& file) {
  const fs::path folder = fs::path(path_).parent_path();
  if (std::rename(path_.c_str(), PathOf(folder, file.hash).c_str()) != 0) return WriteFault();
  path_.clear();
  return Sync(folder);
}

FolderLock::FolderLock(const fs::path& folder, Purpose purpose)
    : folder_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  const int kind = purpose == kToRead ? LOCK_SH : LOCK_EX | LOCK_NB;
  contested_ = TEMP_FAILURE_RETRY(flock(folder_.number(), kind)) != 0 && errno == EWOULDBLOCK;
}

fs::path DataFolderOf(const std::string& database_path) {
  return fs::absolute(database_path).replace_filename("data");
}

absl::Status RemoveDataFiles(const fs::path& folder, const std::vector<std::string>& hashes) {
  const FolderLock lock(folder, FolderLock::kToDelete);
  if (lock.contested()) return absl::UnavailableError("a backup is reading the data");
  for (const std::string& hash : hashes) {
    if (unlink(PathOf(folder, hash).c_str()) != 0 && errno != ENOENT) return WriteFault();
  }
  return Sync(folder);
}

absl::Status PrepareDataFolder(const fs::path& folder) {
  std::error_code error;
  if (fs::create_directory(folder, error)) return Sync(folder.parent_path());
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (absl::StartsWith(entry.path().filename().string(), kUnfinished))
      unlink(entry.path().c_str());
  }
  if (!error) return absl::OkStatus();
  return absl::InternalError(absl::StrCat("cannot use ", folder.string(), ": ", error.message()));
}

absl::StatusOr<Content> OpenDataFile(const fs::path& folder, const DataFile& file) {
  absl::StatusOr<Content> content = Content::Map(PathOf(folder, file.hash));
  if (absl::IsNotFound(content.status())) return Damaged("a data file");
  HMCD_RETURN_IF_ERROR(content.status());
  RunningChecksum checksum;
  for (size_t first = 0; first < content->bytes().size(); first += kPieceBytes) {
    const absl::string_view piece = content->bytes().substr(first, kPieceBytes);
    checksum.Add(piece);
    content->Evict(piece);
  }
  if (checksum.value() != file.checksum) return Damaged("a data file");
  return content;
}

}  // namespace hmcd::store
