#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <absl/time/time.h>

#include "server/api/http/exchange.h"

namespace sweepless {

// One client's TCP socket. No wait on it outlasts a deadline or the listener, so a client that
// stalls can neither keep a thread nor hold up a stop. Used by one thread.
class ClientSocket {
 public:
  // Takes over the non-blocking `socket`.
  ClientSocket(int socket, const std::atomic<ListenerPhase>& phase)
      : socket_(socket), phase_(phase) {}
  ClientSocket(const ClientSocket&) = delete;
  ClientSocket& operator=(const ClientSocket&) = delete;

  // Lets the client finish sending first: closing with unread input would reset the connection, and
  // a client that is refused in mid-upload would never see why.
  ~ClientSocket();

  // Receiving fails after this many more bytes or this much more time. At first nothing is allowed.
  void AllowInput(int64_t bytes, absl::Duration time);

  // Both return how many of `size` > 0 bytes they have moved, which is 0 if they fail.
  size_t Receive(void* data, size_t size);
  size_t Send(const void* data, size_t size);

  ListenerPhase phase() const { return phase_; }
  bool ClientHasLeft() const;

 private:
  bool Await(int16_t event, absl::Time deadline, ListenerPhase last_phase) const;

  const int socket_;
  const std::atomic<ListenerPhase>& phase_;
  int64_t allowed_bytes_ = 0;
  absl::Time input_deadline_;
  bool has_sent_ = false;
};

}  // namespace sweepless
