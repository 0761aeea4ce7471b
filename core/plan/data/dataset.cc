#include "core/plan/data/dataset.h"

#include <algorithm>
#include <numeric>

#include "core/model/units.h"
#include "core/plan/reference.h"

namespace sweepless {
namespace {

// Frequencies that differ by less than this share are one. Their difference quotient would be
// noise.
constexpr double kSameFrequency = 1e-11;

NoiseClaim ClaimOf(const Spec& spec, absl::Span<const Measurement> measurements) {
  bool any_missing = measurements.empty();
  for (const Measurement& m : measurements) {
    if (m.noise_std.size() > 0 && m.noise_std.maxCoeff() > 0) return NoiseClaim::kGiven;
    any_missing = any_missing || m.noise_std.size() == 0;
  }
  if (!any_missing || spec.noise_std == 0) return NoiseClaim::kExact;
  return spec.noise_std ? NoiseClaim::kGiven : NoiseClaim::kUnknown;
}

Eigen::MatrixXd DeclaredNoise(const Spec& spec, absl::Span<const Measurement> measurements) {
  double fallback = 0;
  for (const Measurement& m : measurements) {
    if (m.noise_std.size() > 0) fallback = std::max(fallback, m.noise_std.maxCoeff());
  }
  Eigen::MatrixXd declared = Eigen::MatrixXd::Constant(
      std::ssize(measurements), spec.outputs * spec.inputs, spec.noise_std.value_or(fallback));
  for (int i = 0; i < declared.rows(); ++i) {
    const Eigen::MatrixXd& own = measurements[i].noise_std;
    if (own.size() > 0) declared.row(i) = own.reshaped();
  }
  return declared;
}

// The reference's noise, for each of these magnitudes and each entry.
Eigen::MatrixXd NoiseOfReference(const Spec& spec, const Eigen::VectorXd& magnitude) {
  const NoiseCurve curve = spec.reference->noise.value_or(NoiseCurve());
  const std::vector<double>& factors = spec.reference->noise_by_entry;
  Eigen::RowVectorXd by_entry = Eigen::RowVectorXd::Ones(spec.outputs * spec.inputs);
  if (std::ssize(factors) == by_entry.size()) std::ranges::copy(factors, by_entry.data());
  return magnitude.unaryExpr([&](double m) { return std::hypot(curve.floor, curve.share * m); }) *
         by_entry;
}

Measurement Advanced(Measurement measurement, const Delays& delays) {
  const double omega = OmegaOf(measurement.frequency_hz);
  for (int i = 0; i < delays.outputs_s.size(); ++i) {
    measurement.response.row(i) *= std::polar(1.0, omega * delays.outputs_s[i]);
  }
  for (int j = 0; j < delays.inputs_s.size(); ++j) {
    measurement.response.col(j) *= std::polar(1.0, omega * delays.inputs_s[j]);
  }
  return measurement;
}

Eigen::VectorXd TimesOf(absl::Span<const Measurement> measurements, bool timed) {
  const auto* first =
      std::ranges::find_if(measurements, [](const Measurement& m) { return m.time_s.has_value(); });
  double time_s = first == measurements.end() ? 0 : first->time_s.value_or(0);
  Eigen::VectorXd times(measurements.size());
  for (int i = 0; i < times.size(); ++i) {
    time_s = measurements[i].time_s.value_or(time_s);
    times[i] = timed ? time_s : i;
  }
  return times;
}

// The sample that `measurement`, taken at `time`, would be without the delays and at `drift.now`.
Sample CorrectedSample(const Axis& axis, const Measurement& measurement, const Delays& delays,
                       const Drift& drift, double time) {
  if (drift.empty() && delays.Longest() == 0 && delays.AreCausal())
    return axis.ToSample(measurement);
  Measurement corrected = Advanced(measurement, delays);
  if (drift.empty()) return axis.ToSample(corrected);
  corrected.response.reshaped().array() /=
      drift.FactorsAt(time, measurement.frequency_hz).transpose().array();
  Sample sample = axis.ToSample(corrected);
  sample.omega = axis.OmegaOfHertz(measurement.frequency_hz / drift.StretchAt(time));
  return sample;
}

}  // namespace

std::vector<int> LeftOutBy(const std::vector<Finding>& jumps,
                           absl::Span<const Measurement> measurements) {
  std::vector<int> left_out;
  for (int i = 0; i < std::ssize(measurements) && !jumps.empty(); ++i) {
    const auto rules_out = [&](const Finding& jump) {
      return jump.remedied && (jump.rig ? measurements[i].rig == *jump.rig : i < jump.first_kept);
    };
    if (std::ranges::any_of(jumps, rules_out)) left_out.push_back(i);
  }
  return left_out;
}

Dataset::Numbers::Numbers(const Spec& spec, absl::Span<const Measurement> measurements,
                          Delays taken_out, Drift corrected, bool borrowing)
    : axis(spec),
      delays(std::move(taken_out)),
      drift(std::move(corrected)),
      sorted(measurements.size()),
      claim(ClaimOf(spec, measurements)) {
  const int count = measurements.size();
  omega.resize(count);
  position.resize(count);
  magnitude.resize(count);
  values.resize(2 * count, spec.outputs * spec.inputs);
  const Eigen::VectorXd times = TimesOf(measurements, drift.timed);
  for (int i = 0; i < count; ++i) {
    const Sample sample = CorrectedSample(axis, measurements[i], delays, drift, times[i]);
    omega[i] = sample.omega;
    position[i] = axis.PositionOfOmega(sample.omega);
    magnitude[i] = std::sqrt(measurements[i].response.cwiseAbs2().maxCoeff());
    for (int e = 0; e < values.cols(); ++e) {
      values(i, e) = sample.response(e).real();
      // A real system is real at 0 Hz, so an imaginary part there can only be noise.
      values(count + i, e) = sample.omega == 0 ? 0 : sample.response(e).imag();
    }
  }
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::stable_sort(sorted, {}, [&](int i) { return measurements[i].frequency_hz; });
  if (claim == NoiseClaim::kGiven) declared_noise = DeclaredNoise(spec, measurements);
  borrowed = borrowing && claim == NoiseClaim::kUnknown && spec.reference && spec.reference->noise;
  if (borrowed) {
    claim = NoiseClaim::kGiven;
    declared_noise = NoiseOfReference(spec, magnitude);
  }
}

Dataset::Dataset(const Spec& spec, const PlannerOptions& options,
                 absl::Span<const Measurement> measurements)
    : spec_(&spec),
      options_(&options),
      measurements_(measurements),
      all_(std::make_shared<Numbers>(spec, measurements, Delays::None(spec), Drift(), false)),
      visible_(all_->sorted),
      scale_(spec, 0) {
  Select();
}

Dataset Dataset::Without(std::vector<int> outliers) const {
  std::ranges::sort(outliers);
  outliers.erase(std::unique(outliers.begin(), outliers.end()), outliers.end());
  Dataset rest = *this;
  rest.outliers_ = std::move(outliers);
  rest.Select();
  return rest;
}

Dataset Dataset::HoldingOut(const std::vector<int>& hidden) const {
  std::vector<bool> held(size());
  for (const int i : hidden) held[i] = true;
  for (const int i : left_out_) held[i] = true;
  Dataset rest = *this;
  rest.visible_ = all_->sorted;
  std::erase_if(rest.visible_, [&](int i) { return held[i]; });
  rest.Select();
  return rest;
}

Dataset Dataset::AllowingFor(NoiseCurve noise) const {
  Dataset same = *this;
  same.noise_ = noise;
  same.scale_ = ErrorScale(*spec_, scale_.peak(), noise);
  return same;
}

Dataset Dataset::WithDelays(const Delays& delays) const {
  Dataset advanced = *this;
  if (!delays.empty() && !(delays == this->delays())) {
    advanced.all_ =
        std::make_shared<Numbers>(*spec_, measurements_, delays, drift(), borrows_noise());
  }
  return advanced;
}

Dataset Dataset::WithDrift(const Drift& drift) const {
  Dataset corrected = *this;
  if (drift == this->drift()) return corrected;
  corrected.all_ =
      std::make_shared<Numbers>(*spec_, measurements_, delays(), drift, borrows_noise());
  corrected.Select();
  return corrected;
}

Dataset Dataset::After(const std::vector<Finding>& jumps) const {
  Dataset rest = *this;
  rest.left_out_ = LeftOutBy(jumps, measurements_);
  return rest.left_out_ == left_out_ ? rest : rest.HoldingOut({});
}

Dataset Dataset::BorrowingNoise(bool borrowing) const {
  Dataset same = *this;
  if (spec_->reference && borrowing != borrows_noise()) {
    same.all_ = std::make_shared<Numbers>(*spec_, measurements_, delays(), drift(), borrowing);
  }
  return same;
}

Eigen::VectorXd Dataset::Times(bool timed) const { return TimesOf(measurements_, timed); }

bool Dataset::HasTimes() const {
  const int timed = std::ranges::count_if(
      measurements_, [](const Measurement& m) { return m.time_s.has_value(); });
  const Eigen::VectorXd times = Times(true);
  return 2 * timed > size() && times.maxCoeff() > times.minCoeff();
}

void Dataset::Select() {
  used_.clear();
  double peak = 0, peak_in_band = 0;
  for (const int i : visible_) {
    if (IsOutlier(i)) continue;
    used_.push_back(i);
    peak = std::max(peak, magnitude()[i]);
    if (InBand(i)) peak_in_band = std::max(peak_in_band, magnitude()[i]);
  }
  if (drift().frequency != 0)
    std::ranges::stable_sort(used_, {}, [&](int i) { return omega()[i]; });
  scale_ = ErrorScale(*spec_, peak_in_band > 0 ? peak_in_band : peak, noise_);
}

bool Dataset::InBand(int i) const {
  return position()[i] >= -kInstrumentRounding && position()[i] <= 1 + kInstrumentRounding;
}

std::vector<int> Dataset::UsedInBand() const {
  std::vector<int> in_band;
  std::ranges::copy_if(used_, std::back_inserter(in_band), [&](int i) { return InBand(i); });
  return in_band;
}

std::vector<absl::Span<const int>> Dataset::GroupRepeats(const std::vector<int>& numbers) const {
  std::vector<absl::Span<const int>> groups;
  for (size_t first = 0, end = 0; first < numbers.size(); first = end) {
    const double hz = HertzAt(numbers[first]);
    while (end < numbers.size() && std::abs(HertzAt(numbers[end]) - hz) <= kSameFrequency * hz)
      ++end;
    groups.emplace_back(&numbers[first], end - first);
  }
  return groups;
}

bool Dataset::AreAdjacentCandidates(int lower, int upper) const {
  const auto next =
      std::ranges::upper_bound(spec_->candidates_hz, measurements_[lower].frequency_hz);
  return next != spec_->candidates_hz.end() && *next >= measurements_[upper].frequency_hz;
}

double Dataset::DistanceFrom(double at) const {
  const auto where = [&](int i) { return position()[i]; };
  const auto above = std::ranges::upper_bound(used_, at + kSamePosition, {}, where);
  const auto below = std::ranges::lower_bound(used_, at - kSamePosition, {}, where);
  return std::min(above == used_.end() ? 1 : where(*above) - at,
                  below == used_.begin() ? 1 : at - where(below[-1]));
}

double Dataset::DeclaredScale(int i) const {
  if (!scale_.above_noise() || noise_claim() != NoiseClaim::kGiven) return 0;
  return scale_.OfNoise(declared_noise().row(i).maxCoeff());
}

bool Dataset::AllowsForNoise() const {
  return std::ranges::any_of(used_, [&](int i) {
    return scale_.At(magnitude()[i]) > scale_.WithoutNoise(magnitude()[i]);
  });
}

Table Dataset::WithFeedthrough(Table table) const {
  if (!has_constant()) {
    table.topRows(table.rows() / 2).rowwise() += spec_->feedthrough.reshaped().transpose();
  }
  return table;
}

Eigen::VectorXd Dataset::ScalesOf(const Eigen::VectorXd& at, const Table& table) const {
  if (!scale_.relative()) return Eigen::VectorXd::Constant(at.size(), scale_.At(0));
  Eigen::VectorXd scales = MagnitudesOf(table);
  for (int g = 0; g < scales.size(); ++g) {
    // Between two measurements, the noise is taken to be that of the quieter one.
    const auto above =
        std::ranges::lower_bound(used_, at[g], {}, [&](int i) { return omega()[i]; });
    const double declared = std::min(DeclaredScale(above == used_.end() ? above[-1] : *above),
                                     DeclaredScale(above == used_.begin() ? *above : above[-1]));
    scales[g] = std::max(scale_.At(scales[g]), declared);
  }
  return scales;
}

Eigen::VectorXd Dataset::Errors(const Modal& model, const std::vector<int>& numbers) const {
  return LargestMagnitudes(Tabulate(model, omega()(numbers)) -
                           SelectFrequencies(values(), numbers));
}

double Dataset::Misfit(const Modal& model, const std::vector<int>& numbers) const {
  const Eigen::VectorXd error = Errors(model, numbers);
  double misfit = 0;
  for (int k = 0; k < error.size(); ++k) misfit = std::max(misfit, error[k] / ScaleAt(numbers[k]));
  return misfit;
}

bool Dataset::IsReciprocal(double noise_std) const {
  if (!spec_->passive || spec_->outputs == 1) return false;
  return std::ranges::all_of(UsedInBand(), [&](int i) {
    const Eigen::MatrixXcd& h = measurements_[i].response;
    return (h - h.transpose()).cwiseAbs().maxCoeff() / 2 <=
           options_->reciprocal_within * AllowedAt(i) + kAllowedDeviations * noise_std;
  });
}

PoleLimits Dataset::limits() const {
  const double high = axis().OmegaOfPosition(1), low = axis().OmegaOfPosition(0);
  return {low > 0 ? low : axis().OmegaOfPosition(kInstrumentRounding), high,
          !spec_->allow_unstable};
}

}  // namespace sweepless
