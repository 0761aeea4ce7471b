#include "server/api/state_counts.h"

#include <optional>
#include <string>
#include <vector>

#include "core/status_macros.h"
#include "server/experiments/state/repository.h"

namespace sweepless {
namespace {

constexpr absl::Duration kBlink = absl::Milliseconds(100);
constexpr absl::Duration kCountTime = absl::Seconds(5);

}  // namespace

StateCounts::StateCounts(Repository& repository)
    : repository_(repository), thread_([this] { Serve(); }) {}

StateCounts::~StateCounts() {
  {
    const absl::MutexLock lock(&mutex_);
    stopping_ = true;
  }
  thread_.join();
}

StateCounts::Counts StateCounts::Get() {
  const absl::MutexLock lock(&mutex_);
  const int64_t ticket = ++asked_;
  const auto counted = [&]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) { return answered_ >= ticket; };
  mutex_.AwaitWithTimeout(absl::Condition(&counted), kBlink);
  return counts_;
}

void StateCounts::Serve() {
  const auto wanted = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) {
    return stopping_ || asked_ > answered_;
  };
  while (true) {
    int64_t ticket = 0;
    {
      const absl::MutexLock lock(&mutex_, absl::Condition(&wanted));
      if (stopping_) return;
      ticket = asked_;
    }
    const Counts counts = Count().value_or(Counts());
    const absl::MutexLock lock(&mutex_);
    counts_ = counts;
    answered_ = ticket;
  }
}

absl::StatusOr<StateCounts::Counts> StateCounts::Count() {
  constexpr int kCampaignsAtOnce = 10'000;
  const CallContext context = CallContext::Lasting(kCountTime);
  Counts totals = {{v1::STATE_MEASURING, 0},
                   {v1::STATE_CONVERGED, 0},
                   {v1::STATE_NOISE_LIMITED, 0},
                   {v1::STATE_BUDGET_SPENT, 0}};
  for (std::optional<std::string> after;;) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<CampaignCounts> campaigns,
                               repository_.CountCampaigns(context, {}, after, kCampaignsAtOnce));
    for (const CampaignCounts& campaign : campaigns) {
      for (const auto& [state, count] : campaign.experiments_by_state) {
        totals[static_cast<v1::State>(state)] += count;
      }
    }
    if (std::ssize(campaigns) < kCampaignsAtOnce) return totals;
    after = campaigns.back().campaign;
  }
}

}  // namespace sweepless
