#pragma once

#include <atomic>
#include <future>
#include <list>
#include <memory>

#include <absl/status/statusor.h>

#include "server/api/http/host_check.h"
#include "server/api/http/protocol.h"
#include "server/api/sockets/acceptor.h"

namespace sweepless {

// The HTTP port: it serves each connection on a thread of its own.
class Listener {
 public:
  // Further clients wait in the kernel's queue.
  static constexpr int kMaxConnections = 512;

  static absl::StatusOr<std::unique_ptr<Listener>> Start(const Authority& address,
                                                         std::unique_ptr<HttpProtocol> protocol);

  Listener(std::unique_ptr<Acceptor> acceptor, std::unique_ptr<HttpProtocol> protocol);

  // Goes through the phases of ListenerPhase, and returns when every connection has closed.
  ~Listener();

  int port() const { return acceptor_->port(); }

 private:
  bool HasRoom();
  void Take(int socket);

  const std::unique_ptr<HttpProtocol> protocol_;
  std::atomic<ListenerPhase> phase_ = ListenerPhase::kServing;
  std::list<std::future<void>> connections_;  // The acceptor's alone, until it has ended.
  std::unique_ptr<Acceptor> acceptor_;
};

}  // namespace sweepless
