// A raw TCP connection.

#include <cstring>
#include <memory>
#include <utility>

#include <absl/time/clock.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include "client/instruments/link.h"

namespace sweepless {
namespace {

constexpr absl::Duration kConnectTimeout = absl::Seconds(5);

// Returns 0 or the errno.
int ConnectSocket(const Descriptor& socket, const addrinfo& peer, const WaitLimits& limits) {
  if (!socket.valid()) return errno;
  if (connect(socket.get(), peer.ai_addr, peer.ai_addrlen) != 0 && errno != EINPROGRESS) {
    return errno;
  }
  if (!AwaitReady(socket, POLLOUT, absl::Now() + kConnectTimeout, limits).ok()) return ETIMEDOUT;
  int error = 0;
  socklen_t size = sizeof error;
  getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size);
  // Without this, each command after the first waits for a delayed acknowledgement.
  const int on = 1;
  setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return error;
}

class SocketLink : public Link {
 public:
  explicit SocketLink(Descriptor socket) : socket_(std::move(socket)) {}

  absl::Status Send(const std::string& bytes, const WaitLimits&) override {
    if (send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes))
      return absl::OkStatus();
    return absl::UnavailableError("it takes no more commands");
  }

  absl::StatusOr<std::string> Receive(absl::Time deadline, const WaitLimits& limits) override {
    return ReadSome(socket_, deadline, limits);
  }

 private:
  Descriptor socket_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Link>> OpenSocketLink(const LinkAddress& address,
                                                     const WaitLimits& limits) {
  addrinfo hints{}, *found = nullptr;
  hints.ai_socktype = SOCK_STREAM;
  int error =
      getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found);
  if (error != 0) return absl::UnavailableError(gai_strerror(error));
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> peers(found, freeaddrinfo);
  for (const addrinfo* peer = peers.get(); peer != nullptr; peer = peer->ai_next) {
    Descriptor candidate(socket(peer->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    error = ConnectSocket(candidate, *peer, limits);
    if (error == 0) return std::make_unique<SocketLink>(std::move(candidate));
  }
  return absl::UnavailableError(std::strerror(error));
}

}  // namespace sweepless
