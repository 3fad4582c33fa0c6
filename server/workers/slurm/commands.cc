#include "server/workers/slurm/commands.h"

#include <poll.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <iterator>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/files.h"
#include "base/spawn.h"
#include "base/status.h"

namespace hmcd::slurm {
namespace {

using Words = std::vector<std::string>;

// While the controller's queue is full, sbatch tries again for two minutes.
constexpr Seconds kUsualPatience(180);
constexpr Seconds kPatienceOnLeaving(5);
constexpr int kTickMilliseconds = 100;

constexpr absl::string_view kSignsOfOutage[] = {"Unable to contact slurm controller",
                                                "Socket timed out",
                                                "temporarily",
                                                "Zero Bytes were transmitted",
                                                "Communication connection failure",
                                                "standby mode"};
constexpr absl::string_view kEndedStates[] = {
    "BOOT_FAIL",     "CANCELLED", "COMPLETED", "COMPLETING",   "DEADLINE",  "FAILED", "NODE_FAIL",
    "OUT_OF_MEMORY", "PREEMPTED", "REVOKED",   "SPECIAL_EXIT", "STAGE_OUT", "TIMEOUT"};

// In memory, so that neither side waits for the other, and a credential reaches no disk.
absl::StatusOr<Descriptor> FileOf(const std::string& text) {
  Descriptor file(memfd_create("slurm", MFD_CLOEXEC));
  if (pwrite(file.number(), text.data(), text.size(), 0) == std::ssize(text)) return file;
  return absl::ErrnoToStatus(errno, "cannot prepare a command of Slurm's");
}

std::string TextOf(const Descriptor& file) {
  std::string text(std::max<off_t>(lseek(file.number(), 0, SEEK_END), 0), '\0');
  text.resize(std::max<ssize_t>(pread(file.number(), text.data(), text.size(), 0), 0));
  return std::string(absl::StripAsciiWhitespace(text));
}

// False if it is stopped, or the time runs out.
bool ReadToEnd(const Descriptor& pipe, const std::stop_token& stop, Seconds patience,
               std::string& text) {
  pollfd watched = {.fd = pipe.number(), .events = POLLIN, .revents = 0};
  for (const auto start = Clock::now();
       !stop.stop_requested() && Clock::now() - start < patience;) {
    if (poll(&watched, 1, kTickMilliseconds) <= 0) continue;
    char part[1 << 14];
    const ssize_t count = read(pipe.number(), part, sizeof part);
    if (count <= 0) return true;
    text.append(part, count);
  }
  return false;
}

// Returns its standard output.
absl::StatusOr<std::string> Run(const Words& words, const std::string& input,
                                const std::stop_token& stop, Seconds patience = kUsualPatience) {
  HMCD_ASSIGN_OR_RETURN(const Descriptor source, FileOf(input));
  HMCD_ASSIGN_OR_RETURN(const Descriptor errors, FileOf(""));
  HMCD_ASSIGN_OR_RETURN(PipeEnds pipe, MakePipe());
  // Such variables would hide tasks, hold a command back, or carry a token to the nodes.
  const absl::StatusOr<pid_t> process = Spawn(
      {.program = words[0],
       .words = words,
       .input = source.number(),
       .output = pipe.writing.number(),
       .errors = errors.number(),
       .hidden_variables = {"SQUEUE_", "SCANCEL_", "SBATCH_WAIT=", "SBATCH_CLUSTERS=", "HMCD_"}});
  if (!process.ok()) return absl::FailedPreconditionError(process.status().message());
  pipe.writing = Descriptor();
  std::string output;
  const bool whole = ReadToEnd(pipe.reading, stop, patience, output);
  if (!whole) kill(-*process, SIGKILL);
  const int status = Reap(*process);
  if (!whole)
    return stop.stop_requested() ? absl::CancelledError()
                                 : absl::UnavailableError(words[0] + " gave no answer");
  if (status == 0) return output;
  const std::string said = TextOf(errors);
  const auto shows = [&said](absl::string_view sign) { return absl::StrContains(said, sign); };
  return absl::Status(std::ranges::any_of(kSignsOfOutage, shows)
                          ? absl::StatusCode::kUnavailable
                          : absl::StatusCode::kFailedPrecondition,
                      said.empty() ? absl::StrCat(words[0], " ", DescribeExit(status)) : said);
}

std::string OwnUser() { return absl::StrCat("--user=", getuid()); }

// `input` is base 64, and the program is the administrator's choice.
std::string Script(const std::string& program, const std::string& input) {
  return absl::StrCat("#!/bin/sh\nexec '", absl::StrReplaceAll(program, {{"'", R"('\'')"}}),
                      "' worker --slurm <<'END.'\n", input, "\nEND.\n");
}

}  // namespace

std::string TaskId::Text() const { return absl::StrCat(array, "_", index); }

bool Listing::ended() const { return std::ranges::count(kEndedStates, state) > 0; }

// Of two options that disagree, the later counts.
Words Queue::SbatchWords() const {
  Words words = {"sbatch",     "--output=/dev/null",
                 "--chdir=/",  "--nodes=1",
                 "--ntasks=1", absl::StrCat("--cpus-per-task=", options.cores)};
  if (!options.partition.empty()) words.push_back("--partition=" + options.partition);
  if (!options.account.empty()) words.push_back("--account=" + options.account);
  if (!options.time.empty()) words.push_back("--time=" + options.time);
  if (options.memory_bytes)
    words.push_back(absl::StrCat("--mem=", ((*options.memory_bytes - 1) >> 20) + 1, "M"));
  words.insert(words.end(), options.sbatch_arguments.begin(), options.sbatch_arguments.end());
  // A task is one process for good: what Slurm ends, the server replaces.
  words.insert(words.end(), {"--parsable", "--no-requeue", "--job-name=" + job_name});
  return words;
}

absl::StatusOr<int64_t> Queue::Submit(int64_t count, const std::string& input,
                                      const std::stop_token& stop) const {
  Words words = SbatchWords();
  words.push_back(absl::StrCat("--array=0-", count - 1));
  HMCD_ASSIGN_OR_RETURN(const std::string output, Run(words, Script(options.program, input), stop));
  // A site's wrapper may print more than the line "ID" or "ID;CLUSTER".
  for (const absl::string_view line : absl::StrSplit(output, '\n')) {
    if (int64_t id = 0; absl::SimpleAtoi(line.substr(0, line.find(';')), &id)) return id;
  }
  return absl::FailedPreconditionError("sbatch printed no job id: " + output);
}

absl::StatusOr<std::map<TaskId, Listing>> Queue::List(const std::stop_token& stop) const {
  HMCD_ASSIGN_OR_RETURN(const std::string output,
                        Run({"squeue", OwnUser(), "--all", "--array", "--states=all",
                             "--name=" + job_name, "--noheader", "--format=%F|%K|%T|%r"},
                            "", stop));
  std::map<TaskId, Listing> tasks;
  for (const absl::string_view line : absl::StrSplit(output, '\n')) {
    const Words fields = absl::StrSplit(line, absl::MaxSplits('|', 3));
    TaskId id{};
    if (fields.size() == 4 && absl::SimpleAtoi(fields[0], &id.array) &&
        absl::SimpleAtoi(fields[1], &id.index))
      tasks[id] = {fields[2], fields[3] == "None" ? "" : fields[3]};
  }
  return tasks;
}

absl::Status Cancel(const std::vector<TaskId>& tasks, const std::stop_token& stop) {
  Words words = {"scancel", "--quiet"};
  for (const TaskId& task : tasks) words.push_back(task.Text());
  return Run(words, "", stop).status();
}

absl::Status CancelPending(const std::string& job_name) {
  if (job_name.empty()) return absl::OkStatus();
  return Run({"scancel", "--quiet", OwnUser(), "--name=" + job_name, "--state=PENDING"}, "", {},
             kPatienceOnLeaving)
      .status();
}

}  // namespace hmcd::slurm
