#include "server/api/sockets/acceptor.h"

#include <cerrno>
#include <chrono>
#include <set>
#include <system_error>
#include <utility>

#include <absl/cleanup/cleanup.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

namespace sweepless {
namespace {

constexpr std::chrono::milliseconds kAcceptPause{10};
constexpr int kAcceptPollMs = 1000;

void SetOption(int socket, int level, int name, int value) {
  setsockopt(socket, level, name, &value, sizeof value);
}

in_port_t& PortOf(sockaddr& address) {
  return address.sa_family == AF_INET6 ? reinterpret_cast<sockaddr_in6&>(address).sin6_port
                                       : reinterpret_cast<sockaddr_in&>(address).sin_port;
}

// Returns the socket and sets `port` to the one that it has, or returns -1 and sets errno.
int ListenOn(addrinfo& address, int& port) {
  const int listening = socket(address.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (listening < 0) return -1;
  SetOption(listening, SOL_SOCKET, SO_REUSEADDR, 1);
  SetOption(listening, IPPROTO_TCP, TCP_NODELAY, 1);  // Connections inherit it.
  if (address.ai_family == AF_INET6) SetOption(listening, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  PortOf(*address.ai_addr) = htons(port);
  if (bind(listening, address.ai_addr, address.ai_addrlen) == 0 &&
      listen(listening, SOMAXCONN) == 0 &&
      getsockname(listening, address.ai_addr, &address.ai_addrlen) == 0) {
    port = ntohs(PortOf(*address.ai_addr));
    return listening;
  }
  const int cause = errno;
  close(listening);
  errno = cause;
  return -1;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Acceptor>> Acceptor::Listen(const std::string& host, int port) {
  const addrinfo wanted = {.ai_socktype = SOCK_STREAM};
  addrinfo* addresses = nullptr;
  if (const int failure = getaddrinfo(host.c_str(), nullptr, &wanted, &addresses); failure != 0) {
    return absl::NotFoundError(gai_strerror(failure));
  }
  const absl::Cleanup release = [addresses] { freeaddrinfo(addresses); };

  auto acceptor = std::make_unique<Acceptor>();
  acceptor->port_ = port;
  std::set<std::string> tried;  // A hosts file may give one address twice.
  for (addrinfo* address = addresses; address != nullptr; address = address->ai_next) {
    if (!tried.emplace(reinterpret_cast<const char*>(address->ai_addr), address->ai_addrlen).second)
      continue;
    if (const int socket = ListenOn(*address, acceptor->port_); socket >= 0) {
      acceptor->sockets_.push_back(socket);
    } else if (errno != EADDRNOTAVAIL && errno != EAFNOSUPPORT) {
      return absl::UnavailableError(std::generic_category().message(errno));
    }
  }
  if (acceptor->sockets_.empty()) return absl::NotFoundError("not an address of this machine");
  return acceptor;
}

Acceptor::~Acceptor() {
  stopping_ = true;
  for (const int socket : sockets_) shutdown(socket, SHUT_RDWR);  // This wakes the thread.
  if (thread_.joinable()) thread_.join();
  for (const int socket : sockets_) close(socket);
}

void Acceptor::Start(Protocol protocol, Receiver receiver) {
  thread_ = std::thread(&Acceptor::Serve, this, protocol, std::move(receiver));
}

void Acceptor::Serve(Protocol protocol, const Receiver& receiver) const {
  std::vector<pollfd> watched;
  watched.reserve(sockets_.size());
  for (const int socket : sockets_) watched.push_back({.fd = socket, .events = POLLIN});
  while (!stopping_) {
    poll(watched.data(), watched.size(), kAcceptPollMs);
    bool served = false;
    for (const int listening : sockets_) {
      if (!receiver.has_room()) break;
      const int socket = accept4(listening, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
      if (socket < 0) continue;
      served = true;
      if (MayKeepSocket(socket, protocol)) {
        receiver.take(socket);
      } else {
        close(socket);
      }
    }
    if (!served) std::this_thread::sleep_for(kAcceptPause);
  }
}

}  // namespace sweepless
