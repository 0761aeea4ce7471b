#include "core/plan/acquire/batch.h"

#include <algorithm>
#include <cmath>

namespace sweepless {
namespace {

// A frequency within this share of a step stands in for a point of the even start.
constexpr double kEvenStartReach = 0.25;

}  // namespace

Batch::Batch(Vacancies vacancies, absl::Span<const double> reserved_hz, int count, double price)
    : vacancies_(std::move(vacancies)),
      room_(std::min<int>(count, vacancies_.remaining() - std::ssize(reserved_hz))),
      price_(price) {
  for (const double frequency_hz : reserved_hz) {
    pending_.push_back(vacancies_.axis().PositionOfHertz(frequency_hz));
    vacancies_.Occupy(frequency_hz);
  }
}

void Batch::Add(double frequency_hz, PickReason reason) {
  picks_hz_.push_back(frequency_hz);
  reasons_.push_back(reason);
  pending_.push_back(vacancies_.axis().PositionOfHertz(frequency_hz));
  vacancies_.Occupy(frequency_hz);
  vacancies_.KeepClearOf(frequency_hz);
}

bool Batch::Take(double position, PickReason reason) {
  if (vacancies_.has_candidates()) return TakeBetween(-1, 2, position, reason);
  return TakeFrequency(vacancies_.axis().HertzOfPosition(position), reason);
}

bool Batch::TakeFrequency(double frequency_hz, PickReason reason) {
  const double position = vacancies_.axis().PositionOfHertz(frequency_hz);
  const auto same = [&](double other) { return std::abs(other - position) < kSamePosition; };
  if (!wants_more() || !vacancies_.Allows(position) || std::ranges::any_of(pending_, same) ||
      (vacancies_.has_candidates() && vacancies_.IsUsed(vacancies_.CandidateNear(frequency_hz)))) {
    return false;
  }
  Add(frequency_hz, reason);
  return true;
}

bool Batch::TakeHighest(const Eigen::VectorXd& position, Eigen::VectorXd score, PickReason reason) {
  score = score.array().isNaN().select(0, score);
  for (int k = 0; k < score.size(); ++k) score[k] /= std::sqrt(CostAt(position[k]));
  Eigen::Index best = 0;
  while (wants_more() && score.size() > 0 && score.maxCoeff(&best) > 0) {
    if (vacancies_.Allows(position[best]) && Take(position[best], reason)) return true;
    score[best] = 0;
  }
  return false;
}

bool Batch::TakeBetween(double low, double high, double position, PickReason reason) {
  if (!wants_more()) return false;
  const std::optional<double> frequency_hz = vacancies_.FrequencyBetween(low, high, position);
  if (frequency_hz) Add(*frequency_hz, reason);
  return frequency_hz.has_value();
}

bool Batch::TakeToNarrow(double low, double high, double share, PickReason reason) {
  const double parts = std::max(2.0, std::ceil(1 / share));
  return TakeBetween(low, high, low + (high - low) * std::floor(parts / 2) / parts, reason);
}

bool Batch::TakeWidestGap() {
  if (!wants_more()) return false;
  std::vector<Vacancies::Gap> gaps = vacancies_.GapsByWidth();
  // What can hide in a gap goes with its width, and with the square of the distance to its ends.
  std::ranges::stable_sort(gaps, std::greater(), [&](const Vacancies::Gap& gap) {
    return static_cast<float>(gap.width / std::cbrt(CostAt((gap.low + gap.high) / 2)));
  });
  return std::ranges::any_of(gaps, [&](const Vacancies::Gap& gap) {
    return TakeToNarrow(gap.low, gap.high, 0.5, PickReason::kWidestGap);
  });
}

bool Batch::TakeGapWiderThan(double limit) {
  std::vector<Vacancies::Gap> gaps = vacancies_.GapsByWidth();
  std::erase_if(gaps, [&](const Vacancies::Gap& gap) { return gap.width <= limit; });
  std::ranges::stable_sort(
      gaps, {}, [&](const Vacancies::Gap& gap) { return CostAt((gap.low + gap.high) / 2); });
  return std::ranges::any_of(gaps, [&](const Vacancies::Gap& gap) {
    const bool at_end = gap.low < 0 || gap.high > 1;
    return TakeToNarrow(gap.low, gap.high, at_end ? 0.5 : limit / gap.width,
                        PickReason::kWidestGap);
  });
}

void Batch::MoveToEnd(PickReason reason) {
  for (int k = 0, left = picks_hz_.size(); left > 0; --left) {
    if (reasons_[k] != reason) {
      ++k;
      continue;
    }
    std::rotate(picks_hz_.begin() + k, picks_hz_.begin() + k + 1, picks_hz_.end());
    std::rotate(reasons_.begin() + k, reasons_.begin() + k + 1, reasons_.end());
  }
}

void Batch::Fill(int count) {
  const double step = 1.0 / (count - 1);
  for (int i = 0; i < count; ++i) {
    if (!vacancies_.IsOccupied((i - kEvenStartReach) * step, (i + kEvenStartReach) * step)) {
      Take(i * step, PickReason::kEvenStart);
    }
  }
  while (TakeWidestGap()) continue;
}

}  // namespace sweepless
