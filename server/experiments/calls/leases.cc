#include "server/experiments/calls/leases.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <tuple>

namespace sweepless {
namespace {

// A renewal that moves the end by less than this share of the duration is skipped.
constexpr double kRenewalSlack = 0.01;

// A reported frequency that could answer a leased one. The better match has the lower rank.
struct Match {
  double distance_hz = 0;
  bool foreign = false;
  int leased = 0;
  int reported = 0;

  auto Rank() const { return std::tie(distance_hz, foreign, leased, reported); }
};

// `reported_hz` is ascending. Leased frequencies are numbered as in LeasedFrequencies.
std::vector<Match> FindMatches(const v1::Experiment& experiment,
                               const std::vector<double>& reported_hz, const std::string& client_id,
                               const AnswerRule& answers) {
  // The other frequency of a pair may take the closest report, so look at two on each side.
  constexpr int kNeighbours = 2;
  std::vector<Match> matches;
  int leased = 0;
  for (const v1::Lease& lease : experiment.leases()) {
    for (const double hz : lease.frequencies_hz()) {
      const int above = std::ranges::lower_bound(reported_hz, hz) - reported_hz.begin();
      const int end = std::min<int>(above + kNeighbours, reported_hz.size());
      for (int i = std::max(0, above - kNeighbours); i < end; ++i) {
        if (!answers(hz, reported_hz[i])) continue;
        matches.push_back(
            {std::abs(hz - reported_hz[i]), lease.client_id() != client_id, leased, i});
      }
      ++leased;
    }
  }
  std::ranges::sort(matches, {}, &Match::Rank);
  return matches;
}

}  // namespace

const v1::Lease* OwnLease(const v1::Experiment& experiment, const std::string& client_id) {
  for (const v1::Lease& lease : experiment.leases()) {
    if (lease.client_id() == client_id) return &lease;
  }
  return nullptr;
}

v1::Lease* ClaimableLease(v1::Experiment& experiment, const std::string& client_id, int count,
                          absl::Time now) {
  v1::Lease* lapsed = nullptr;
  absl::Time earliest = now;
  for (v1::Lease& lease : *experiment.mutable_leases()) {
    if (lease.client_id() == client_id) return &lease;
    if (const absl::Time end = TimeOf(lease.expire_time()); end < earliest) {
      earliest = end;
      lapsed = &lease;
    }
  }
  if (lapsed != nullptr && lapsed->frequencies_hz_size() > count) {
    v1::Lease& rest = *experiment.add_leases() = *lapsed;
    const int reasons = std::min(count, rest.reasons_size());
    rest.mutable_frequencies_hz()->ExtractSubrange(0, count, nullptr);
    rest.mutable_reasons()->ExtractSubrange(0, reasons, nullptr);
    lapsed->mutable_frequencies_hz()->Truncate(count);
    lapsed->mutable_reasons()->Truncate(reasons);
  }
  return lapsed;
}

bool RenewLease(v1::Lease& lease, const std::string& client_id, absl::Time now,
                absl::Duration duration) {
  const absl::Duration shift = now + duration - TimeOf(lease.expire_time());
  if (lease.client_id() == client_id && absl::AbsDuration(shift) < duration * kRenewalSlack) {
    return false;
  }
  lease.set_client_id(client_id);
  *lease.mutable_expire_time() = TimestampOf(now + duration);
  return true;
}

std::vector<double> LeasedFrequencies(const v1::Experiment& experiment) {
  std::vector<double> frequencies_hz;
  for (const v1::Lease& lease : experiment.leases()) {
    frequencies_hz.insert(frequencies_hz.end(), lease.frequencies_hz().begin(),
                          lease.frequencies_hz().end());
  }
  return frequencies_hz;
}

std::vector<v1::PickReason> AnswerLeases(v1::Experiment& experiment,
                                         const std::vector<double>& reported_hz,
                                         const std::string& client_id, const AnswerRule& answers) {
  std::vector<int> order(reported_hz.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) { return reported_hz[i]; });
  std::vector<double> ascending_hz = reported_hz;
  std::ranges::sort(ascending_hz);
  std::map<int, int> answered;  // The number of each leased frequency, and of its answer.
  std::set<int> used;
  for (const Match& match : FindMatches(experiment, ascending_hz, client_id, answers)) {
    if (!answered.contains(match.leased) && used.insert(match.reported).second) {
      answered[match.leased] = order[match.reported];
    }
  }

  std::vector<v1::PickReason> reasons(answered.empty() ? 0 : reported_hz.size());
  google::protobuf::RepeatedPtrField<v1::Lease> open;
  int leased = 0;
  for (const v1::Lease& lease : experiment.leases()) {
    v1::Lease rest = lease;
    rest.clear_frequencies_hz();
    rest.clear_reasons();
    for (int k = 0; k < lease.frequencies_hz_size(); ++k) {
      const bool has_reason = k < lease.reasons_size();
      if (const auto answer = answered.find(leased++); answer == answered.end()) {
        rest.add_frequencies_hz(lease.frequencies_hz(k));
        if (has_reason) rest.add_reasons(lease.reasons(k));
      } else if (has_reason) {
        reasons[answer->second] = lease.reasons(k);
      }
    }
    if (!rest.frequencies_hz().empty()) open.Add(std::move(rest));
  }
  experiment.mutable_leases()->Swap(&open);
  return reasons;
}

}  // namespace sweepless
