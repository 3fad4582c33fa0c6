#ifndef HMCD_TESTS_SUPPORT_FILES_H_
#define HMCD_TESTS_SUPPORT_FILES_H_

#include <filesystem>
#include <string>

namespace hmcd::test {

// The path of a file of the checkout, such as "examples/data/gopher.csv".
std::string SourcePath(const std::string& relative);

// These fail the test if they can't.
std::string ReadFile(const std::filesystem::path& path);
void WriteFile(const std::filesystem::path& path, const std::string& content);

// A new folder that goes, with all in it, when this object does.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace hmcd::test

#endif  // HMCD_TESTS_SUPPORT_FILES_H_
