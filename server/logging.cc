#include "server/logging.h"

#include <grpc/support/log.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <memory>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"
#include "base/mentions.h"
#include "nlohmann/json.hpp"

namespace hmcd {
namespace {

// A message may quote a user's text, which must not pass for a line of its own.
class LineFormatter final : public spdlog::formatter {
 public:
  explicit LineFormatter(bool json) : json_(json) {}

  void format(const spdlog::details::log_msg& event, spdlog::memory_buf_t& target) override {
    const std::string time =
        absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::FromChrono(event.time), absl::UTCTimeZone());
    const std::string level = spdlog::level::to_string_view(event.level).data();
    const std::string message = Unmarked({event.payload.data(), event.payload.size()});
    const std::string line =
        (json_ ? AsJson(time, level, message) : AsText(time, level, message)) + "\n";
    target.append(line.data(), line.data() + line.size());
  }

  std::unique_ptr<spdlog::formatter> clone() const override {
    return std::make_unique<LineFormatter>(json_);
  }

 private:
  static std::string AsJson(const std::string& time, const std::string& level,
                            const std::string& message) {
    using Json = nlohmann::ordered_json;
    return Json{{"time", time}, {"level", level}, {"message", message}}.dump(
        /*indent=*/-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
  }

  static std::string AsText(const std::string& time, const std::string& level,
                            const std::string& message) {
    std::string line = absl::StrFormat("%s %s: ", time, level);
    for (const char c : message)
      line += absl::ascii_iscntrl(c) ? absl::StrFormat("\\x%02x", c) : std::string(1, c);
    return line;
  }

  const bool json_;
};

}  // namespace

void StartLogging(bool json) {
  // Never freed: gRPC's threads may log while the process exits.
  static const auto& logger = *new auto(spdlog::stderr_logger_mt("hmcd"));
  logger->set_formatter(std::make_unique<LineFormatter>(json));
  spdlog::set_default_logger(logger);
  gpr_set_log_function([](gpr_log_func_args* event) {
    const bool grave = event->severity == GPR_LOG_SEVERITY_ERROR;
    logger->log(grave ? spdlog::level::warn : spdlog::level::info, "gRPC: {}", event->message);
  });
}

}  // namespace hmcd
