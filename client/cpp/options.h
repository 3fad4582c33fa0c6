#ifndef HMCD_CLIENT_CPP_OPTIONS_H_
#define HMCD_CLIENT_CPP_OPTIONS_H_

#include <chrono>
#include <functional>
#include <string>

namespace hmcd::client {

// Which server to use. The defaults suit most programs.
struct Options {
  // HOST:PORT, which means TLS except on loopback; https://HOST:PORT, http://HOST:PORT or
  // unix:PATH. Default: $HMCD_SERVER, else the embedded server of the state directory.
  std::string server;
  // PEM certificates to trust in place of the system's.
  std::string ca_file;
  // Default: $HMCD_TOKEN.
  std::string token;

  // The embedded server's folder. Default: as for StateDirectory::Open.
  std::string state_directory;
  // The program to start as the embedded server. Default: hmcd beside this program, else on PATH.
  std::string server_program;

  // How long to keep reconnecting to a server that was lost: in general, and while following a job.
  std::chrono::milliseconds patience = std::chrono::seconds(30);
  std::chrono::milliseconds watch_patience = std::chrono::minutes(15);
  // Called by a call that has been reconnecting for a second, with what it is trying to reach.
  std::function<void(const std::string&)> on_lost = nullptr;
};

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_OPTIONS_H_
