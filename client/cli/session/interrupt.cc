#include "client/cli/session/interrupt.h"

#include <atomic>
#include <csignal>

namespace sweepless {
namespace {

std::atomic<int> caught_signal = 0;

}  // namespace

void CatchInterrupts() {
  struct sigaction action {};
  action.sa_handler = [](int number) { caught_signal = number; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  // timeout(1) sends SIGTERM twice, and a closing terminal SIGHUP.
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  // Under nohup a hang-up stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
}

int InterruptSignal() { return caught_signal; }

}  // namespace sweepless
