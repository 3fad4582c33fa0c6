#ifndef HMCD_BASE_SIGNALS_H_
#define HMCD_BASE_SIGNALS_H_

#include <csignal>
#include <initializer_list>

namespace hmcd {

// Keeps the signals that ask a program to stop for whoever waits for them, and returns them.
// Threads that start later inherit this.
inline sigset_t BlockStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  return signals;
}

}  // namespace hmcd

#endif  // HMCD_BASE_SIGNALS_H_
