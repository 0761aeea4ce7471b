#include "core/fit/pole_scan.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/decompositions.h"

namespace sweepless {
namespace {

constexpr int kScanChunk = 64;  // Trials at a time, which bounds memory.
// A trial that the fit can mimic to this share of its squared norm is lost in rounding.
constexpr double kLeastNovelty = 1e-13;
// Narrow pairs are tried in this many gaps, those with the largest residuals around them.
constexpr int kScannedGaps = 40;
// Broad pairs and real poles are tried at this many frequencies across the band.
constexpr int kBroadTrials = 12;

// A gap gets narrow trials at these shares of it, and two wider ones in its middle. Their
// half-widths are in widths of the gap.
constexpr double kNarrowTrialPlaces[] = {0.1, 0.5, 0.9};
constexpr double kNarrowTrialWidth = 0.05;
constexpr double kMediumTrialWidth = 0.5;
constexpr int kWideTrialWidth = 3;
// A broad trial's half-width is at most this share of its frequency.
constexpr double kBroadestTrial = 0.7;
// A real pole is tried this factor beyond each end of the band.
constexpr int kOutsideTrialFactor = 10;

// An orthonormal basis of what the fit can absorb. With one entry that includes any motion of its
// poles; with several, the other entries hold the poles in place.
Eigen::MatrixXd AbsorbedSpace(const Observations& data, const PoleFit& fit) {
  if (data.entries() > 1 || fit.freedom() <= 2 || fit.poles.empty()) return fit.q;
  const Table derivatives = Weighted(PoleBasis(fit.poles, data.omega, false, 2), data.weights);
  Eigen::MatrixXd both(fit.q.rows(), fit.q.cols() + derivatives.cols());
  both << fit.q, derivatives;
  return ComputeQr(std::move(both)).q;
}

PoleSet TrialPoles(const Observations& data, const PoleFit& fit) {
  const Eigen::VectorXd& omega = data.omega;
  const Eigen::VectorXd misfit = SquaredNorms(fit.residual);
  std::vector<int> gaps;
  for (int i = 0; i + 1 < omega.size(); ++i) {
    if (omega[i + 1] > omega[i]) gaps.push_back(i);
  }
  std::ranges::stable_sort(gaps, std::greater(), [&](int i) { return misfit[i] + misfit[i + 1]; });
  gaps.resize(std::min<size_t>(gaps.size(), kScannedGaps));
  PoleSet trials;
  for (const int i : gaps) {
    const double width = omega[i + 1] - omega[i];
    for (const double share : kNarrowTrialPlaces) {
      trials.emplace_back(-kNarrowTrialWidth * width, omega[i] + share * width);
    }
    trials.emplace_back(-kMediumTrialWidth * width, omega[i] + 0.5 * width);
    trials.emplace_back(-kWideTrialWidth * width, omega[i] + 0.5 * width);
  }
  const double low = data.limits.min_omega, log_span = std::log(data.limits.max_omega / low);
  for (int i = -1; i <= kBroadTrials + 1; ++i) {
    const double centre = low * std::exp(log_span * i / kBroadTrials);
    trials.emplace_back(-centre * std::min(kBroadestTrial, log_span / kBroadTrials), centre);
    if (i % 2 != 0) trials.emplace_back(-centre, 0);
  }
  trials.emplace_back(-low / kOutsideTrialFactor, 0);
  trials.emplace_back(-kOutsideTrialFactor * data.limits.max_omega, 0);
  return trials;
}

}  // namespace

PoleScan ScanPoles(const Observations& data, const PoleFit& fit, const PoleSet& trials) {
  const Eigen::MatrixXd space = AbsorbedSpace(data, fit);
  const Table residual = fit.residual - Multiply(space, MultiplyTransposed(space, fit.residual));
  const int count = trials.size();
  PoleScan scan{Eigen::MatrixXd::Zero(count, data.entries()), Eigen::VectorXd::Zero(count)};
  for (int first = 0; first < count; first += kScanChunk) {
    const PoleSet part(trials.begin() + first,
                       trials.begin() + std::min(count, first + kScanChunk));
    const Table basis = Weighted(PoleBasis(part, data.omega, false), data.weights);
    const Eigen::MatrixXd absorbed = MultiplyTransposed(space, basis);
    const Eigen::MatrixXd pull = MultiplyTransposed(residual, basis);
    const auto novelty = [&](int i, int j) {
      const double whole = basis.col(i).dot(basis.col(j));
      const double left = whole - absorbed.col(i).dot(absorbed.col(j));
      return i == j ? std::max(left, 0.0) + kLeastNovelty * whole : left;
    };
    for (int k = 0, i = 0; k < std::ssize(part); ++k, ++i) {
      const double own = novelty(i, i);
      if (!(own > 0)) {
        i += part[k].imag() != 0 ? 1 : 0;
        continue;
      }
      Eigen::VectorXd gain = pull.col(i).cwiseAbs2() / own;
      scan.visibility[first + k] = own;
      if (part[k].imag() != 0) {
        // The pair's second column counts for what it adds to the first.
        const double second = novelty(i + 1, i + 1), overlap = novelty(i, i + 1) / own;
        const double added = second - overlap * overlap * own;
        if (added > 0) gain += (pull.col(i + 1) - overlap * pull.col(i)).cwiseAbs2() / added;
        scan.visibility[first + k] = (own + second) / 2;
        ++i;
      }
      scan.gain.row(first + k) = gain;
    }
  }
  return scan;
}

NewPoles FindNewPoles(const Observations& data, const PoleFit& fit) {
  const PoleSet trials = TrialPoles(data, fit);
  const Eigen::VectorXd gain = ScanPoles(data, fit, trials).gain.rowwise().sum();
  NewPoles best{{-1, 1}, {-1, 0}};
  for (int k = 0; k < gain.size(); ++k) {
    const bool is_real = trials[k].imag() == 0;
    double& record = is_real ? best.real_gain : best.pair_gain;
    if (gain[k] <= record) continue;
    record = gain[k];
    (is_real ? best.real : best.pair) = trials[k];
  }
  return best;
}

}  // namespace sweepless
