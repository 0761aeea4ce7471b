#include "core/fit/order_selection.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/fit/pole_scan.h"
#include "core/fit/vector_fit.h"
#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Noise passes a pair's penalty with a probability well under e⁻ˣ for each trial. x is at least the
// first number, and grows so that the sum of these bounds over all frequencies stays at the second.
constexpr double kPenaltyExponent = 4.5;
constexpr double kChanceOfFalsePair = 0.7;
// A real pole has half of a pair's parameters, and far fewer places to be tried in.
constexpr double kRealPolePenalty = 0.45;
// With many entries, a pair can fit one sample and nothing else. Some rows must be left to tell.
constexpr double kMostStatesPerRow = 0.75;
// Residuals to spare: to judge the fit by, and if the noise is unknown, to estimate it.
constexpr double kSpareIfKnown = 1;
constexpr double kSpareIfUnknown = 5;
// A gain in the sum of squares that no decision depends on.
constexpr double kNegligible = 0.1;
// A new pole is optimised if it promises this share of its penalty. Moving it may add the rest.
constexpr double kPromising = 0.4;
// A pole is tried for dropping unless that costs this many penalties before the others move.
constexpr double kIndispensable = 30;
// A pair is flat if its imaginary part is below this share of its real part.
constexpr double kFlatPair = 0.2;
// Exploring adds at most this many pairs.
constexpr int kExploredPairs = 4;

// Steps of vector fitting and of Gauss-Newton: as a rule, after a pole is taken away or made real,
// and while exploring. Only the chosen order is polished at length.
constexpr int kUsualRelocations = 3;
constexpr int kUsualPolishes = 6;
constexpr int kPruningRelocations = 2;
constexpr int kPruningPolishes = 4;
constexpr int kExploringRelocations = 4;
constexpr int kExploringPolishes = 1;
constexpr int kFinalPolishes = 20;

class OrderSearch {
 public:
  OrderSearch(const Observations& data, const OrderCriterion& criterion,
              const std::function<bool()>& cancelled)
      : data_(data), criterion_(criterion), cancelled_(cancelled) {
    int rows = 0;  // Repeats of a frequency say nothing about the order.
    for (int i = 0; i < data.omega.size(); ++i) {
      if (i == 0 || data.omega[i] > data.omega[i - 1]) rows += data.omega[i] == 0 ? 1 : 2;
    }
    const int entries = data.entries();
    const double spare = criterion.noise_known ? kSpareIfKnown : kSpareIfUnknown;
    const int free = (rows - (data.constant ? 1 : 0)) * entries - spare - data.nuisance.size();
    most_states_ = std::clamp(
        std::min<int>(free / (entries + 1), entries == 1 ? rows : kMostStatesPerRow * rows), 0,
        criterion.most_states);
  }

  absl::StatusOr<PoleFit> Run(PoleSet start, Eigen::VectorXd nuisance, bool explore) {
    while (CountStates(start) > most_states_) start.pop_back();
    SWEEPLESS_ASSIGN_OR_RETURN(PoleFit best, Optimize(std::move(start), std::move(nuisance)));
    SWEEPLESS_RETURN_IF_ERROR(Grow(best));
    if (explore && best.squares > 2 * best.freedom() && !criterion_.IsHarmless(best.residual))
      SWEEPLESS_RETURN_IF_ERROR(Explore(best));
    SWEEPLESS_RETURN_IF_ERROR(Prune(best));
    SWEEPLESS_RETURN_IF_ERROR(MakeFlatPairsReal(best));
    return PolishPoles(data_, std::move(best), kFinalPolishes, kNegligible);
  }

 private:
  absl::StatusOr<PoleFit> Optimize(PoleSet poles, Eigen::VectorXd nuisance,
                                   int relocations = kUsualRelocations,
                                   int polishes = kUsualPolishes) const {
    if (cancelled_()) return absl::CancelledError("planning was cancelled");
    return OptimizePoles(data_, std::move(poles), relocations, polishes, kNegligible,
                         std::move(nuisance));
  }

  absl::Status Grow(PoleFit& best) const {
    const double penalty = PairPenalty(data_.entries(), data_.omega.size());
    for (bool grown = true; grown;) {
      grown = false;
      const int room = most_states_ - CountStates(best.poles);
      if (room < 1 || criterion_.IsHarmless(best.residual)) break;
      const NewPoles found = FindNewPoles(data_, best);
      const auto promise = [&](double gain, double cost) {
        return criterion_.Evidence(best.squares, best.squares - gain, best.freedom()) / cost;
      };
      std::pair<double, std::complex<double>> trials[] = {
          {room < 2 ? 0 : promise(found.pair_gain, penalty), found.pair},
          {promise(found.real_gain, kRealPolePenalty * penalty), found.real}};
      if (trials[1].first > trials[0].first) std::swap(trials[0], trials[1]);
      for (const auto& [promised, pole] : trials) {
        if (grown || promised < kPromising) break;
        PoleSet poles = best.poles;
        poles.push_back(pole);
        SWEEPLESS_ASSIGN_OR_RETURN(PoleFit trial, Optimize(std::move(poles), best.nuisance));
        grown = criterion_.Prefers(trial, best);
        if (grown) best = std::move(trial);
      }
    }
    return absl::OkStatus();
  }

  // The poles by how much the sum of squares rises, for each penalty saved, if one is dropped and
  // only the residues are fitted again.
  static absl::StatusOr<std::vector<std::pair<double, int>>> ByWeakness(const PoleFit& fit) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd inverse, InvertTriangular(fit.r));
    std::vector<std::pair<double, int>> costs;
    for (int k = 0, i = 0; k < std::ssize(fit.poles); ++k, ++i) {
      const double variance = inverse.row(i).squaredNorm();
      double cost = fit.coefficients.row(i).squaredNorm() / variance;
      if (fit.poles[k].imag() == 0) {
        costs.emplace_back(cost / kRealPolePenalty, k);
        continue;
      }
      const double overlap = inverse.row(i).dot(inverse.row(i + 1)) / variance;
      cost += (fit.coefficients.row(i + 1) - overlap * fit.coefficients.row(i)).squaredNorm() /
              (inverse.row(i + 1) - overlap * inverse.row(i)).squaredNorm();
      costs.emplace_back(std::isfinite(cost) ? cost : 0, k);
      ++i;
    }
    std::ranges::sort(costs);
    return costs;
  }

  absl::StatusOr<PoleFit> Without(const PoleFit& fit, int pole) const {
    PoleSet poles = fit.poles;
    poles.erase(poles.begin() + pole);
    return Optimize(std::move(poles), fit.nuisance, kPruningRelocations, kPruningPolishes);
  }

  absl::Status Prune(PoleFit& best) const {
    constexpr int kTried = 2;
    for (bool pruned = true; pruned;) {
      pruned = false;
      SWEEPLESS_ASSIGN_OR_RETURN(const auto weakest, ByWeakness(best));
      const double limit = kIndispensable * PairPenalty(data_.entries(), data_.omega.size()) *
                           criterion_.Variance(best);
      for (int i = 0; i < std::min<int>(kTried, weakest.size()) && !pruned; ++i) {
        if (i > 0 && weakest[i].first > limit) break;
        SWEEPLESS_ASSIGN_OR_RETURN(PoleFit trial, Without(best, weakest[i].second));
        pruned = criterion_.Prefers(trial, best);
        if (pruned) best = std::move(trial);
      }
    }
    return absl::OkStatus();
  }

  // A pair that has sunk onto the real axis does the work of one real pole.
  absl::Status MakeFlatPairsReal(PoleFit& best) const {
    for (size_t k = 0; k < best.poles.size(); ++k) {
      const std::complex<double> pole = best.poles[k];
      if (pole.imag() == 0 || pole.imag() > kFlatPair * std::abs(pole.real())) continue;
      PoleSet poles = best.poles;
      poles[k].imag(0);
      SWEEPLESS_ASSIGN_OR_RETURN(PoleFit trial,
                                 Optimize(std::move(poles), best.nuisance, 0, kPruningPolishes));
      if (criterion_.Prefers(trial, best)) best = std::move(trial);
    }
    return absl::OkStatus();
  }

  absl::Status Explore(PoleFit& best) const {
    const int states = CountStates(best.poles);
    PoleFit fit = best;
    for (int added = 0; added < kExploredPairs && CountStates(fit.poles) + 2 <= most_states_;
         ++added) {
      PoleSet poles = fit.poles;
      poles.push_back(FindNewPoles(data_, fit).pair);
      SWEEPLESS_ASSIGN_OR_RETURN(
          fit, Optimize(std::move(poles), fit.nuisance, kExploringRelocations, kExploringPolishes));
      if (criterion_.Prefers(fit, best)) best = fit;
    }
    return CountStates(best.poles) > states ? Grow(best) : absl::OkStatus();
  }

  const Observations& data_;
  const OrderCriterion& criterion_;
  const std::function<bool()>& cancelled_;
  int most_states_;
};

}  // namespace

double PairPenalty(double entries, int frequencies) {
  // The tail bound of Laurent and Massart (2000) for a χ² of 2 x entries degrees of freedom.
  const double freedom = 2 * entries;
  const double exponent = std::max(kPenaltyExponent, std::log(frequencies / kChanceOfFalsePair));
  return freedom + 2 * std::sqrt(freedom * exponent) + 2 * exponent;
}

double PolePenalty(const PoleFit& fit, double entries) {
  const int pairs = CountStates(fit.poles) - fit.poles.size(), reals = fit.poles.size() - pairs;
  return PairPenalty(entries, fit.residual.rows() / 2) * (pairs + kRealPolePenalty * reals);
}

double IndependentEntries(const Table& residual) {
  if (residual.cols() == 1) return 1;
  const Eigen::MatrixXd narrow =
      residual.cols() <= residual.rows() ? residual : residual.transpose();
  const Eigen::MatrixXd gram = MultiplyTransposed(narrow, narrow);
  return gram.trace() > 0 ? std::pow(gram.trace() / gram.norm(), 2) : 1;
}

double OrderCriterion::Variance(const PoleFit& fit) const {
  return noise_known ? 1 : std::max(1.0, fit.squares / std::max(fit.freedom(), 1));
}

double OrderCriterion::Evidence(double worse, double better, int freedom) const {
  if (noise_known) return worse - better;
  // Above the floor the variance is fitted too, which turns the sum of squares into its logarithm.
  const double floor = std::max(freedom, 1);
  const auto cost = [&](double squares) {
    return squares <= floor ? squares : floor * (1 + std::log(squares / floor));
  };
  return cost(worse) - cost(std::max(better, 0.0));
}

bool OrderCriterion::IsHarmless(const Table& change) const {
  return harmless.size() > 0 && (Magnitudes(change).array() <= harmless.array()).all();
}

bool OrderCriterion::Prefers(const PoleFit& a, const PoleFit& b) const {
  const PoleFit& larger = a.freedom() < b.freedom() ? a : b;
  if (a.freedom() != b.freedom() && IsHarmless(a.residual - b.residual)) {
    return &larger == &b;
  }
  const double all = larger.residual.cols();
  const double entries = noise_known ? all : IndependentEntries(larger.residual);
  return Evidence(b.squares, a.squares, larger.freedom()) * entries / all >
         PolePenalty(a, entries) - PolePenalty(b, entries);
}

absl::StatusOr<PoleFit> SelectOrder(const Observations& data, const OrderCriterion& criterion,
                                    PoleSet start, bool explore,
                                    const std::function<bool()>& cancelled,
                                    Eigen::VectorXd nuisance) {
  return OrderSearch(data, criterion, cancelled)
      .Run(std::move(start), std::move(nuisance), explore);
}

}  // namespace sweepless
