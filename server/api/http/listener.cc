#include "server/api/http/listener.h"

#include <chrono>
#include <system_error>
#include <utility>

#include <absl/strings/str_cat.h>
#include <unistd.h>

namespace sweepless {
namespace {

constexpr std::chrono::seconds kDrainTime{3};

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(const Authority& address,
                                                          std::unique_ptr<HttpProtocol> protocol) {
  auto acceptor = Acceptor::Listen(address.host, address.port.value_or(0));
  if (acceptor.ok()) return std::make_unique<Listener>(*std::move(acceptor), std::move(protocol));
  return absl::UnavailableError(absl::StrCat("cannot serve HTTP on ", address.ToString(), ": ",
                                             acceptor.status().message(),
                                             "; choose another with --http, or --http off"));
}

Listener::Listener(std::unique_ptr<Acceptor> acceptor, std::unique_ptr<HttpProtocol> protocol)
    : protocol_(std::move(protocol)), acceptor_(std::move(acceptor)) {
  acceptor_->Start(Protocol::kHttp, {.has_room = [this] { return HasRoom(); },
                                     .take = [this](int socket) { Take(socket); }});
}

Listener::~Listener() {
  phase_ = ListenerPhase::kDraining;
  acceptor_.reset();
  const auto deadline = std::chrono::steady_clock::now() + kDrainTime;
  for (const std::future<void>& connection : connections_) connection.wait_until(deadline);
  phase_ = ListenerPhase::kClosing;
  connections_.clear();
}

bool Listener::HasRoom() {
  connections_.remove_if([](const std::future<void>& connection) {
    return connection.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  return std::ssize(connections_) < kMaxConnections;
}

void Listener::Take(int socket) try {
  connections_.push_back(std::async(std::launch::async, [this, socket] {
    ClientSocket client(socket, phase_);
    protocol_->Serve(client);
  }));
} catch (const std::system_error&) {  // There is no thread to be had.
  close(socket);
}

}  // namespace sweepless
