#pragma once

#include <functional>
#include <memory>
#include <vector>

#include <absl/types/span.h>

#include "core/fit/pole_fit.h"
#include "core/plan/data/axis.h"
#include "core/plan/data/error_scale.h"
#include "core/plan/options.h"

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

  const Spec& spec() const { return *spec_; }
  const PlannerOptions& options() const { return *options_; }
  const Axis& axis() const { return all_->axis; }
  absl::Span<const Measurement> measurements() const { return measurements_; }
  int size() const { return measurements_.size(); }

  // For every measurement.
  const Eigen::VectorXd& omega() const { return all_->omega; }
  const Eigen::VectorXd& position() const { return all_->position; }
  const Eigen::VectorXd& magnitude() const { return all_->magnitude; }  // Of the largest entry.
  const Table& values() const { return all_->values; }
  Sample SampleAt(int i) const { return axis().ToSample(measurements_[i]); }
  bool InBand(int i) const;

  NoiseClaim noise_claim() const { return all_->claim; }
  // With NoiseClaim::kGiven, the standard deviations, a row for each measurement. One that has none
  // of its own takes the spec's, or else the largest of the others.
  const Eigen::MatrixXd& declared_noise() const { return all_->declared_noise; }

  const std::vector<int>& outliers() const { return outliers_; }  // Ascending.
  bool IsOutlier(int i) const { return std::ranges::binary_search(outliers_, i); }
  // The measurements that are not held out, and those of them that are no outliers, by frequency.
  const std::vector<int>& visible() const { return visible_; }
  const std::vector<int>& used() const { return used_; }
  std::vector<int> UsedInBand() const;
  // `numbers`, which are by frequency, cut into runs of one frequency each.
  std::vector<absl::Span<const int>> GroupRepeats(const std::vector<int>& numbers) const;

  // Whether there are candidates, and none lies between two measurements, the lower one first.
  bool AreAdjacentCandidates(int lower, int upper) const;
  // How far `position` is from the nearest measurement in use, not counting one at that very spot.
  double DistanceFrom(double position) const;

  // From the measurements in use.
  const ErrorScale& scale() const { return scale_; }
  double ScaleAt(int i) const { return std::max(scale_.At(magnitude()[i]), DeclaredScale(i)); }
  // Whether the noise from AllowingFor raises the scale at any of them.
  bool AllowsForNoise() const;
  // The error that the tolerance allows at a measurement, in the unit of the data.
  double AllowedAt(int i) const { return spec_->tolerance * ScaleAt(i); }
  // A model's table with the feed-through that was taken out of the data.
  Table WithFeedthrough(Table table) const;
  // The largest entry's magnitude at each frequency of that.
  Eigen::VectorXd MagnitudesOf(const Table& table) const {
    return LargestMagnitudes(WithFeedthrough(table));
  }
  // The error scale at each of `omega`, where a model has the values `table`.
  Eigen::VectorXd ScalesOf(const Eigen::VectorXd& omega, const Table& table) const;
  // The largest entry's error of `model` at each of `numbers`, in the unit of the data.
  Eigen::VectorXd Errors(const Modal& model, const std::vector<int>& numbers) const;

  // Its largest error in the spec's measure: at `numbers`, or at those in use and in the band.
  double Misfit(const Modal& model, const std::vector<int>& numbers) const;
  double Misfit(const Modal& model) const { return Misfit(model, UsedInBand()); }

  bool has_constant() const { return spec_->feedthrough.size() == 0; }
  PoleLimits limits() const;

 private:
  struct Numbers {
    Numbers(const Spec& spec, absl::Span<const Measurement> measurements);

    Axis axis;
    Eigen::VectorXd omega, position, magnitude;
    Table values;
    std::vector<int> sorted;
    NoiseClaim claim;
    Eigen::MatrixXd declared_noise;
  };

  void Select();
  double DeclaredScale(int i) const;

  const Spec* spec_;
  const PlannerOptions* options_;
  absl::Span<const Measurement> measurements_;
  std::shared_ptr<const Numbers> all_;
  std::vector<int> outliers_, visible_, used_;
  NoiseCurve noise_;
  ErrorScale scale_;
};

}  // namespace sweepless
