#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include <absl/status/statusor.h>

#include "server/api/sockets/descriptors.h"

namespace sweepless {

// Accepts the TCP connections of one port. It closes those for which no descriptor can be spared,
// and no error makes it stop. (gRPC 1.51's own never accepts again once descriptors have run out.)
class Acceptor {
 public:
  // Both are called on the acceptor's thread.
  struct Receiver {
    // While this is false, clients wait in the kernel's queue.
    std::function<bool()> has_room = [] { return true; };
    // Takes over a non-blocking socket.
    std::function<void(int socket)> take;
  };

  // Listens on each address of `host` that this machine has; port 0 takes a free one. "::" is every
  // address of IPv6 and IPv4. A failure's message is only its cause.
  static absl::StatusOr<std::unique_ptr<Acceptor>> Listen(const std::string& host, int port);

  // The receiver is not called afterwards.
  ~Acceptor();

  void Start(Protocol protocol, Receiver receiver);

  int port() const { return port_; }

 private:
  void Serve(Protocol protocol, const Receiver& receiver) const;

  std::vector<int> sockets_;
  int port_ = 0;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace sweepless
