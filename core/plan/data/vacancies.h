#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "core/plan/data/axis.h"
#include "core/plan/planner.h"

namespace sweepless {

// Where measuring is still possible: within the budget, among the candidates, and away from what
// could not be measured. Places are positions on the Axis.
class Vacancies {
 public:
  struct Gap {
    double low = 0, high = 0, width = 0;
  };

  // With `candidates_hz` (ascending), only those are vacant, each until it is used. `evidence`'s
  // reserved frequencies are left vacant. The measurements in `left_out` (ascending) use up budget
  // and candidates, but leave gaps. The spec and the candidates must outlive this.
  Vacancies(const Spec& spec, const Evidence& evidence, const std::vector<double>& candidates_hz,
            const std::vector<int>& left_out = {});

  // Counts a frequency as measured, though not against the budget.
  void Occupy(double frequency_hz);
  // Rules out what one record could not resolve from this tone or from a harmonic.
  void KeepClearOf(double tone_hz) { tones_hz_.push_back(tone_hz); }

  const Axis& axis() const { return axis_; }
  // How many more frequencies could ever be measured.
  int remaining() const { return remaining_; }
  // What a measurement at `position` costs, in any one unit, if it is charged `price` times the
  // time spent so far beside its own. 1 unless some points are slower than others.
  double CostAt(double position, double price) const;
  // Whether `position` is clear of unmeasurable frequencies and of the tones.
  bool Allows(double position) const;
  // Whether anything has been measured, or given up, between two positions.
  bool IsOccupied(double low, double high) const;

  bool has_candidates() const { return !candidates_hz_->empty(); }
  // The number of the candidate nearest to a frequency. There must be candidates.
  int CandidateNear(double frequency_hz) const;
  bool IsUsed(int candidate) const { return used_[candidate]; }
  // The two candidates beside the one nearest to a frequency, as far as they are not used.
  std::vector<double> UnusedBeside(double frequency_hz) const;

  // The vacant frequency between two positions that is nearest to `position`, if there is one.
  std::optional<double> FrequencyBetween(double low, double high, double position) const;
  bool HasRoomIn(double low, double high) const {
    return FrequencyBetween(low, high, (low + high) / 2).has_value();
  }
  // The gaps between the occupied positions, the widest first.
  std::vector<Gap> GapsByWidth() const;
  // The width of the widest gap that can still be measured in; 0 if there is none.
  double WidestGap() const;

 private:
  void MarkUsed(double frequency_hz);
  void Exclude(absl::Span<const double> unmeasurable_hz);
  std::optional<int> NearestCandidate(double position, double low, double high) const;

  const Spec* spec_;
  Axis axis_;
  const std::vector<double>* candidates_hz_;
  std::vector<bool> used_;
  std::vector<double> occupied_;                     // Positions, ascending.
  std::vector<std::pair<double, double>> excluded_;  // Ranges of positions, ascending.
  std::vector<double> tones_hz_;
  int remaining_ = 0;
  double spent_s_ = 0;
};

}  // namespace sweepless
