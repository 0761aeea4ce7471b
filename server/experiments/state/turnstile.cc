#include "server/experiments/state/turnstile.h"

#include "core/status_macros.h"

namespace sweepless {

absl::StatusOr<Turnstile::Turn> Turnstile::Enter(const CallContext& context, int64_t serial) {
  Turn turn;  // Outlives the lock, which its release takes.
  const absl::MutexLock lock(&mutex_);
  const int64_t ticket = next_ticket_++;
  std::deque<int64_t>& queue = queues_[serial];
  queue.push_back(ticket);
  turn = Turn(this, [this, serial, ticket](void*) { Leave(serial, ticket); });
  const auto first = [&] { return queue.front() == ticket; };
  SWEEPLESS_RETURN_IF_ERROR(context.Await(mutex_, absl::Condition(&first)));
  return turn;
}

void Turnstile::Leave(int64_t serial, int64_t ticket) {
  const absl::MutexLock lock(&mutex_);
  std::deque<int64_t>& queue = queues_[serial];
  std::erase(queue, ticket);
  if (queue.empty()) queues_.erase(serial);
}

}  // namespace sweepless
