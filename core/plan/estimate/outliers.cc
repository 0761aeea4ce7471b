#include "core/plan/estimate/outliers.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "core/plan/estimate/noise.h"
#include "core/plan/estimate/replicates.h"

namespace sweepless {
namespace {

// If this many readings of one frequency all disagree, they are noise, not glitches.
constexpr size_t kMostReadings = 4;
// Each reading is compared with this many others, which bounds the time for long series.
constexpr size_t kComparedRepeats = 8;
// A reading this many times larger than every other is an overload mark, until one like it comes.
constexpr double kOverload = 1e5;

// Two readings never agree if they differ by this many times the smaller plus a typical one.
constexpr double kIrreconcilable = 3;

// Among fewer measurements, none can be called an overload.
constexpr int kLeastForOverload = 3;

double Discrepancy(const Dataset& data, const Modal& model, int i, int j) {
  Table values = SelectFrequencies(data.values(), {i, j});
  if (data.drift().frequency != 0) {
    if (model.empty()) return 0;
    values -= Tabulate(model, data.omega()({i, j}));
  }
  return LargestMagnitudes(SelectFrequencies(values, {0}) - SelectFrequencies(values, {1}))[0];
}

std::optional<int> FindOverload(const Dataset& data) {
  if (data.visible().size() < kLeastForOverload) return std::nullopt;
  const int top = std::ranges::max(data.visible(), {}, [&](int i) { return data.magnitude()[i]; });
  double next = 0;
  for (const int i : data.visible()) {
    if (i != top) next = std::max(next, data.magnitude()[i]);
  }
  if (next > 0 && data.magnitude()[top] > kOverload * next) return top;
  return std::nullopt;
}

// The frequencies that would confirm or refute measurement `i`.
std::vector<double> ConfirmationsOf(const Dataset& data, int i, const Vacancies& vacancies) {
  const Spec& spec = data.spec();
  const double frequency_hz = data.measurements()[i].frequency_hz;
  if (!vacancies.has_candidates()) {
    // In a dense sweep its neighbours have had their say.
    if (data.size() >= kDenseSweep && data.DistanceFrom(data.position()[i]) <= 1.0 / kDenseSweep)
      return {};
    return {std::clamp(frequency_hz, spec.min_frequency_hz, spec.max_frequency_hz)};
  }
  return vacancies.UnusedBeside(frequency_hz);
}

// How far apart two readings of a frequency may be, at each measurement.
Eigen::VectorXd AllowedDifferences(const Dataset& data, const NoiseEstimate& noise) {
  // Until unknown noise has been estimated, any two readings agree.
  const bool sized =
      noise.factor > 0 || IsExact(data, noise) || data.noise_claim() == NoiseClaim::kGiven;
  const double factor =
      sized ? std::max(noise.factor, 1.0) : std::numeric_limits<double>::infinity();
  Eigen::VectorXd allowed = std::numbers::sqrt2 * data.options().outlier_deviations * factor *
                            NoiseLevels(data, noise.shape).by_measurement;
  for (int i = 0; i < data.size(); ++i) {
    allowed[i] = std::max(allowed[i], data.HarmfulAt(i));
  }
  return allowed;
}

}  // namespace

RepeatVerdicts JudgeRepeats(const Dataset& data, const NoiseEstimate& noise, const Modal& model) {
  const Eigen::VectorXd allowed = AllowedDifferences(data, noise);
  RepeatVerdicts verdicts{std::vector<bool>(data.size()), std::vector<bool>(data.size())};
  const std::optional<int> overload = FindOverload(data);
  std::vector<double> magnitudes(data.magnitude().begin(), data.magnitude().end());
  const auto middle = magnitudes.begin() + std::ssize(magnitudes) / 2;
  std::ranges::nth_element(magnitudes, middle);
  const double typical = magnitudes.empty() ? 0 : *middle;
  for (const absl::Span<const int> group : data.GroupRepeats(data.visible())) {
    if (group.size() == 1) continue;
    bool any_confirmed = false;
    for (size_t k = 0; k < group.size(); ++k) {
      const int i = group[k];
      for (size_t step = 1; step < std::min(group.size(), kComparedRepeats); ++step) {
        const int j = group[(k + step) % group.size()];
        // A glitch inflates the estimate of the noise, which must not then excuse it.
        const double smaller = std::min(data.magnitude()[i], data.magnitude()[j]);
        const double most =
            std::min({allowed[i], allowed[j], kIrreconcilable * (smaller + typical)});
        if (Discrepancy(data, model, i, j) > most) continue;
        any_confirmed = verdicts.confirmed[i] = true;
      }
    }
    if (!any_confirmed && group.size() >= kMostReadings) {
      for (const int i : group) verdicts.confirmed[i] = true;
      continue;
    }
    // Without a majority, the first reading that nothing else speaks against stays in for now.
    const auto* trusted =
        std::ranges::find_if(group, [&](int i) { return !data.IsOutlier(i) && i != overload; });
    for (const int& i : group) {
      verdicts.contradicted[i] = any_confirmed ? !verdicts.confirmed[i] : &i != trusted;
    }
  }
  if (overload) verdicts.contradicted[*overload] = true;
  return verdicts;
}

std::vector<LoneMode> FindLoneModes(const Dataset& data, const Modal& model,
                                    const Threshold& visible, const Threshold& hidden,
                                    double tail) {
  std::vector<LoneMode> lone;
  const std::vector<int>& used = data.used();
  for (int k = 0; k < std::ssize(model.poles) && used.size() > 2; ++k) {
    const std::complex<double> pole = model.poles[k];
    const double residue =
        model.c.col(k).cwiseAbs().maxCoeff() * model.b.row(k).cwiseAbs().maxCoeff();
    const int above =
        std::ranges::lower_bound(used, pole.imag(), {}, [&](int i) { return data.omega()[i]; }) -
        used.begin();
    std::vector<std::pair<double, int>> heights;
    for (int at = std::max(above - 2, 0); at < std::min<int>(above + 2, used.size()); ++at) {
      const std::complex<double> s(0, data.omega()[used[at]]);
      heights.emplace_back(residue / std::abs(s - pole), used[at]);
    }
    std::ranges::sort(heights, std::greater());
    const auto [height, measurement] = heights[0];
    if (height > visible(measurement) && heights[1].first < tail * height &&
        heights[1].first < hidden(heights[1].second)) {
      lone.push_back({k, measurement, height});
    }
  }
  return lone;
}

std::vector<int> ChooseOutliers(const Dataset& data, const RepeatVerdicts& repeats,
                                const std::vector<int>& suspects) {
  std::vector<bool> suspected(data.size());
  for (const int i : suspects) suspected[i] = true;
  const std::vector<absl::Span<const int>> groups = data.GroupRepeats(data.visible());
  const auto all_suspected = [&](int g) {
    return g >= 0 && g < std::ssize(groups) &&
           std::ranges::all_of(groups[g], [&](int i) { return suspected[i]; });
  };
  std::vector<int> isolated;
  for (int g = 0; g < std::ssize(groups); ++g) {
    if (all_suspected(g) && (all_suspected(g - 1) || all_suspected(g + 1))) continue;
    std::ranges::copy_if(groups[g], std::back_inserter(isolated),
                         [&](int i) { return suspected[i]; });
  }
  std::erase_if(isolated, [&](int i) { return repeats.contradicted[i]; });
  std::ranges::copy_if(data.visible(), std::back_inserter(isolated),
                       [&](int i) { return repeats.contradicted[i]; });
  if (isolated.size() == data.visible().size()) isolated.clear();
  std::ranges::sort(isolated);
  return isolated;
}

std::vector<double> FindConfirmations(const Dataset& data, const RepeatVerdicts& repeats,
                                      const Vacancies& vacancies) {
  std::vector<double> wanted_hz;
  if (data.outliers().empty() || vacancies.remaining() == 0) return wanted_hz;
  for (const absl::Span<const int> group : data.GroupRepeats(data.visible())) {
    // The case is settled by a majority, or by a later reading that has stood up.
    const int last = std::ranges::max(group);
    if (!data.IsOutlier(last) || !data.InBand(last) || group.size() >= kMostReadings ||
        std::ranges::any_of(group, [&](int i) { return repeats.confirmed[i]; })) {
      continue;
    }
    for (const double frequency_hz : ConfirmationsOf(data, last, vacancies)) {
      if (vacancies.Allows(data.axis().PositionOfHertz(frequency_hz))) {
        wanted_hz.push_back(frequency_hz);
      }
    }
  }
  return wanted_hz;
}

}  // namespace sweepless
