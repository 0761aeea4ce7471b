#pragma once

#include <functional>
#include <memory>
#include <vector>

#include <absl/types/span.h>

#include "core/fit/pole_fit.h"
#include "core/plan/data/axis.h"
#include "core/plan/data/delays.h"
#include "core/plan/data/drift.h"
#include "core/plan/data/error_scale.h"
#include "core/plan/options.h"
#include "core/plan/summary.h"

namespace sweepless {

// Returns true once the work is no longer wanted.
using Cancelled = std::function<bool()>;

// What the lab has said about the noise, in the spec and in the measurements.
enum class NoiseClaim { kExact, kGiven, kUnknown };

// An experiment's measurements as they are fitted, and which of them are left out. A measurement is
// known by its number in order of arrival. It is a value: copies share the numbers.
class Dataset {
 public:
  // All three must outlive this and its copies.
  Dataset(const Spec& spec, const PlannerOptions& options,
          absl::Span<const Measurement> measurements);

  // The same data with just these measurements set aside as outliers.
  Dataset Without(std::vector<int> outliers) const;
  // The same with just these hidden altogether, so that they can test a model afterwards.
  Dataset HoldingOut(const std::vector<int>& hidden) const;
  // The same with this noise for ErrorMeasure::kRelativeAboveNoise to allow for, beside what the
  // lab has declared.
  Dataset AllowingFor(NoiseCurve noise) const;
  // The same with just these delays taken out of the values.
  Dataset WithDelays(const Delays& delays) const;
  // The same as if all had been measured at the time `drift.now`: with that drift taken out of the
  // values, and of omega and position.
  Dataset WithDrift(const Drift& drift) const;
  // The same with just those measurements left out that the remedied ones of `jumps` rule out.
  Dataset After(const std::vector<Finding>& jumps) const;
  // The same with or without the reference's noise as if the lab had declared it. That applies only
  // where the lab has declared nothing.
  Dataset BorrowingNoise(bool borrowing) const;

  const Spec& spec() const { return *spec_; }
  const PlannerOptions& options() const { return *options_; }
  const Axis& axis() const { return all_->axis; }
  const Delays& delays() const { return all_->delays; }
  const Drift& drift() const { return all_->drift; }
  absl::Span<const Measurement> measurements() const { return measurements_; }
  int size() const { return measurements_.size(); }

  // For every measurement.
  const Eigen::VectorXd& omega() const { return all_->omega; }
  const Eigen::VectorXd& position() const { return all_->position; }
  const Eigen::VectorXd& magnitude() const { return all_->magnitude; }  // Of the largest entry.
  const Table& values() const { return all_->values; }
  Sample SampleAt(int i) const { return axis().ToSample(measurements_[i]); }
  bool InBand(int i) const;
  double HertzAt(int i) const { return measurements_[i].frequency_hz; }  // As it was measured.
  // The times in seconds if `timed`, or else the numbers. A measurement without a time takes that
  // of the one before.
  Eigen::VectorXd Times(bool timed) const;
  // Whether most measurements have a time, and not all the same one.
  bool HasTimes() const;

  NoiseClaim noise_claim() const { return all_->claim; }
  bool borrows_noise() const { return all_->borrowed; }
  // With NoiseClaim::kGiven, the standard deviations, a row for each measurement. One that has none
  // of its own takes the spec's, or else the largest of the others.
  const Eigen::MatrixXd& declared_noise() const { return all_->declared_noise; }

  const std::vector<int>& outliers() const { return outliers_; }  // Ascending.
  bool IsOutlier(int i) const { return std::ranges::binary_search(outliers_, i); }
  const std::vector<int>& left_out() const { return left_out_; }  // Ascending.
  // The measurements that are neither left out nor held out, by measured frequency; and those of
  // them that are no outliers, by omega.
  const std::vector<int>& visible() const { return visible_; }
  const std::vector<int>& used() const { return used_; }
  std::vector<int> UsedInBand() const;
  // `numbers`, which are by frequency, cut into runs of one measured frequency each.
  std::vector<absl::Span<const int>> GroupRepeats(const std::vector<int>& numbers) const;

  // Whether there are candidates, and none lies between two measurements, the lower one first.
  bool AreAdjacentCandidates(int lower, int upper) const;
  // How far the position `at` is from the nearest measurement in use, not counting one at that very
  // spot.
  double DistanceFrom(double at) const;

  // From the measurements in use.
  const ErrorScale& scale() const { return scale_; }
  double ScaleAt(int i) const { return std::max(scale_.At(magnitude()[i]), DeclaredScale(i)); }
  // Whether the noise from AllowingFor raises the scale at any of them.
  bool AllowsForNoise() const;
  // The error that the tolerance allows at a measurement, in the unit of the data.
  double AllowedAt(int i) const { return spec_->tolerance * ScaleAt(i); }
  // The least error that does harm: in the spec's measure, and at a measurement as AllowedAt is.
  double harmful_error() const { return options_->harmful_error * spec_->tolerance; }
  double HarmfulAt(int i) const { return options_->harmful_error * AllowedAt(i); }
  // A model's table with the feed-through that was taken out of the data.
  Table WithFeedthrough(Table table) const;
  // The largest entry's magnitude at each frequency of that.
  Eigen::VectorXd MagnitudesOf(const Table& table) const {
    return LargestMagnitudes(WithFeedthrough(table));
  }
  // The error scale at the omegas `at`, where a model has the values `table`.
  Eigen::VectorXd ScalesOf(const Eigen::VectorXd& at, const Table& table) const;
  // The largest entry's error of `model` at each of `numbers`, in the unit of the data.
  Eigen::VectorXd Errors(const Modal& model, const std::vector<int>& numbers) const;

  // Its largest error in the spec's measure: at `numbers`, or at those in use and in the band.
  double Misfit(const Modal& model, const std::vector<int>& numbers) const;
  double Misfit(const Modal& model) const { return Misfit(model, UsedInBand()); }

  // Whether the spec is for a passive network, and the measurements in use are symmetric but for
  // noise of this standard deviation and an error that does not matter.
  bool IsReciprocal(double noise_std) const;

  bool has_constant() const { return spec_->feedthrough.size() == 0; }
  PoleLimits limits() const;

 private:
  struct Numbers {
    Numbers(const Spec& spec, absl::Span<const Measurement> measurements, Delays taken_out,
            Drift corrected, bool borrowing);

    Axis axis;
    Delays delays;
    Drift drift;
    Eigen::VectorXd omega, position, magnitude;
    Table values;
    std::vector<int> sorted;
    NoiseClaim claim;
    bool borrowed = false;
    Eigen::MatrixXd declared_noise;
  };

  void Select();
  double DeclaredScale(int i) const;

  const Spec* spec_;
  const PlannerOptions* options_;
  absl::Span<const Measurement> measurements_;
  std::shared_ptr<const Numbers> all_;
  std::vector<int> outliers_, left_out_, visible_, used_;
  NoiseCurve noise_;
  ErrorScale scale_;
};

// The numbers of the measurements that the remedied ones of `jumps` rule out, ascending.
std::vector<int> LeftOutBy(const std::vector<Finding>& jumps,
                           absl::Span<const Measurement> measurements);

}  // namespace sweepless
