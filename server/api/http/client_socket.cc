#include "server/api/http/client_socket.h"

#include <array>
#include <cerrno>

#include <absl/time/clock.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

namespace sweepless {
namespace {

constexpr int kPhaseCheckMs = 100;
constexpr absl::Duration kSendTime = absl::Seconds(30);
constexpr absl::Duration kLingerTime = absl::Seconds(10);

bool WouldBlock(ssize_t count) { return count < 0 && (errno == EAGAIN || errno == EINTR); }

}  // namespace

ClientSocket::~ClientSocket() {
  if (has_sent_) {
    shutdown(socket_, SHUT_WR);
    AllowInput(INT64_MAX, kLingerTime);
    for (std::array<char, 64 << 10> unread; Receive(unread.data(), unread.size()) > 0;) continue;
  }
  close(socket_);
}

void ClientSocket::AllowInput(int64_t bytes, absl::Duration time) {
  allowed_bytes_ = bytes;
  input_deadline_ = absl::Now() + time;
}

size_t ClientSocket::Receive(void* data, size_t size) {
  if (allowed_bytes_ <= 0 || absl::Now() >= input_deadline_ || phase_ == ListenerPhase::kClosing) {
    return 0;
  }
  ssize_t count = 0;
  while (WouldBlock(count = recv(socket_, data, size, 0))) {
    if (!Await(POLLIN, input_deadline_, ListenerPhase::kServing)) return 0;
  }
  if (count < 0) return 0;
  allowed_bytes_ -= count;
  return count;
}

size_t ClientSocket::Send(const void* data, size_t size) {
  const absl::Time deadline = absl::Now() + kSendTime;
  ssize_t count = 0;
  while (WouldBlock(count = send(socket_, data, size, MSG_NOSIGNAL))) {
    if (!Await(POLLOUT, deadline, ListenerPhase::kDraining)) break;
  }
  has_sent_ = count > 0;
  return has_sent_ ? count : 0;
}

bool ClientSocket::ClientHasLeft() const {
  pollfd watched = {.fd = socket_, .events = POLLRDHUP};
  return poll(&watched, 1, 0) > 0;
}

bool ClientSocket::Await(int16_t event, absl::Time deadline, ListenerPhase last_phase) const {
  pollfd watched = {.fd = socket_, .events = event};
  while (phase_ <= last_phase && absl::Now() < deadline) {
    if (poll(&watched, 1, kPhaseCheckMs) > 0) return true;
  }
  return false;
}

}  // namespace sweepless
