#ifndef HMCD_SERVER_LOGGING_H_
#define HMCD_SERVER_LOGGING_H_

namespace hmcd {

// Sends the log, with gRPC's, to standard error: one line for each event, as text or a JSON object.
void StartLogging(bool json);

}  // namespace hmcd

#endif  // HMCD_SERVER_LOGGING_H_
