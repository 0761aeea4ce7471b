#pragma once

#include <vector>

#include "core/plan/data/vacancies.h"

namespace sweepless {

// The next frequencies, as they are collected. A strategy says where it would like to measure, as
// positions on the Axis; this keeps it to what is vacant. Each Take returns whether it picked.
class Batch {
 public:
  // Of up to `count` frequencies. `reserved_hz` are being measured by others, and count against the
  // budget. `price` is as in Vacancies::CostAt.
  Batch(Vacancies vacancies, absl::Span<const double> reserved_hz, int count = 2, double price = 0);

  // Whether another frequency may be picked.
  bool wants_more() const { return std::ssize(picks_hz_) < room_; }
  // How many it takes in all.
  int room() const { return room_; }
  double CostAt(double position) const { return vacancies_.CostAt(position, price_); }
  const std::vector<double>& picks_hz() const { return picks_hz_; }
  const std::vector<PickReason>& reasons() const { return reasons_; }
  // Positions of the reserved frequencies and the picks so far.
  const std::vector<double>& pending() const { return pending_; }
  // What those leave vacant.
  const Vacancies& vacancies() const { return vacancies_; }

  // Picks `position`, or the nearest candidate that is left.
  bool Take(double position, PickReason reason);
  // Picks this very frequency, which may have been measured before, unless it is pending. With
  // candidates, it must be one that is left.
  bool TakeFrequency(double frequency_hz, PickReason reason);
  // Picks the allowed position that gains most for its cost, if any gains at all. A score is an
  // error, and the gain is its square.
  bool TakeHighest(const Eigen::VectorXd& position, Eigen::VectorXd score, PickReason reason);
  // Picks between two positions, as near to `position` as is allowed.
  bool TakeBetween(double low, double high, double position, PickReason reason);
  // Picks between two positions so that the fewest picks narrow the gap to `share` of its width.
  bool TakeToNarrow(double low, double high, double share, PickReason reason);
  // Halves the gap that is widest for its cost, and has room.
  bool TakeWidestGap();
  // Narrows the cheapest gap that is wider than `limit`, if there is one.
  bool TakeGapWiderThan(double limit);
  // Picks, from the lowest up, those of `count` evenly spread positions that have nothing near, and
  // fills the rest of the batch from the widest gaps.
  void Fill(int count);
  // Moves the picks that have this reason to the end.
  void MoveToEnd(PickReason reason);

 private:
  void Add(double frequency_hz, PickReason reason);

  Vacancies vacancies_;
  std::vector<double> pending_, picks_hz_;
  std::vector<PickReason> reasons_;
  int room_ = 0;
  double price_ = 0;
};

}  // namespace sweepless
