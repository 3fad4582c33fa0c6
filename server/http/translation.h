#ifndef HMCD_SERVER_HTTP_TRANSLATION_H_
#define HMCD_SERVER_HTTP_TRANSLATION_H_

#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "base/status.h"
#include "forms/sinks.h"
#include "server/http/routes.h"

namespace hmcd::http {

// Turns a stream of the service's messages into text.
template <typename Message>
class Translation final : public TextStream, private forms::TextSink {
 public:
  // Makes the sink that writes each message's text. `ending` comes after all that.
  using Translator = std::function<forms::Sink<Message>(forms::TextSink&)>;

  Translation(std::unique_ptr<jobs::Stream<Message>> source, const Translator& translator,
              std::string ending)
      : source_(std::move(source)), sink_(translator(*this)), ending_(std::move(ending)) {}

  absl::StatusOr<jobs::Step> Next(std::string& text) override {
    if (source_ == nullptr) return jobs::Step::kEnd;
    Message message;
    HMCD_ASSIGN_OR_RETURN(const jobs::Step step, source_->Next(message));
    if (step == jobs::Step::kEnd) {
      source_ = nullptr;
      text = ending_;
      return jobs::Step::kMessage;
    }
    if (step == jobs::Step::kMessage) HMCD_RETURN_IF_ERROR(sink_(message));
    text = std::exchange(text_, {});
    // So that a reader who has left is noticed, even if nothing passes a filter.
    return step == jobs::Step::kMessage && text.empty() ? jobs::Step::kBusy : step;
  }

 private:
  absl::Status Write(absl::string_view text) override {
    text_.append(text.data(), text.size());
    return absl::OkStatus();
  }

  std::unique_ptr<jobs::Stream<Message>> source_;
  std::string text_;
  const forms::Sink<Message> sink_;
  const std::string ending_;
};

template <typename Message>
Answer Translate(jobs::StreamOr<Message> source,
                 const typename Translation<Message>::Translator& translator,
                 const std::string& ending = "") {
  HMCD_RETURN_IF_ERROR(source.status());
  return Response{
      .stream = std::make_shared<Translation<Message>>(*std::move(source), translator, ending)};
}

// Gives all messages of a stream that never waits to `sink`.
template <typename Message>
absl::Status Drain(jobs::Stream<Message>& stream,
                   const std::type_identity_t<forms::Sink<Message>>& sink) {
  while (true) {
    Message message;
    HMCD_ASSIGN_OR_RETURN(const jobs::Step step, stream.Next(message));
    if (step == jobs::Step::kEnd) return absl::OkStatus();
    if (step == jobs::Step::kMessage) HMCD_RETURN_IF_ERROR(sink(message));
  }
}

// Has a browser save the response as a file, whose name holds no user's text.
inline Answer AsFile(Answer answer, const std::string& type, const v1::Job& job,
                     absl::string_view suffix) {
  HMCD_RETURN_IF_ERROR(answer.status());
  answer->content_type = type + "; charset=utf-8";
  answer->headers.emplace_back("Content-Disposition", absl::StrCat("attachment; filename=\"",
                                                                   jobs::IdOf(job), suffix, "\""));
  return answer;
}

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_TRANSLATION_H_
