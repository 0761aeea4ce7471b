#include "core/fit/passive_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fit/residue_space.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Guards lie this many bandwidths beyond each end of the band, in the order in which they are
// tried, and have a half-width of this share of that distance.
constexpr double kGuardDistances[] = {0.15, 1.35, 0.45, 0.05, 5, 0.015};
constexpr double kGuardWidth = 0.7;
// An attempt is given up at this excess, unless it is the last.
constexpr double kHopelessExcess = 1.3;
// Finer reductions use these shares of the allowed error.
constexpr double kFinerShares[] = {0.6, 0.3};
// Errors above this share of the largest get more weight in the next fit. That is repeated while
// the excess falls by the second factor.
constexpr double kReweightedAbove = 0.45;
constexpr double kReweightingGain = 0.95;
constexpr int kMostWeightedFits = 5;
// Residues get their full rank only up to this order.
constexpr int kMostFullStates = 700;
// Guard modes are halved this many times in search of fewer that will do, while that could still
// save this share of all modes.
constexpr int kGuardBisections = 3;
constexpr double kWorthwhileModes = 0.08;
// If no model is within what is allowed, one of lower order may be this much worse than the best.
constexpr double kNearlyAsClose = 1.3;
// The guards on each side of the band that are tried in turn.
constexpr int kGuardCounts[] = {0, 2, 4};
// Where a pair has no room below the band, a real guard goes down at this rate with its distance.
constexpr int kRealGuardRate = 10;

// Below a band that reaches down to almost 0, there is room for real poles only.
PoleSet GuardPoles(const PoleLimits& limits, int each_side) {
  const double low = limits.min_omega, high = limits.max_omega;
  PoleSet guards;
  for (const double distance : absl::MakeConstSpan(kGuardDistances).first(each_side)) {
    const double beyond = distance * (high - low);
    guards.emplace_back(-kGuardWidth * beyond, high + beyond);
    guards.push_back(2 * beyond < low ? std::complex(-kGuardWidth * beyond, low - beyond)
                                      : -low / (1 + kRealGuardRate * distance));
  }
  return guards;
}

// `model` with a residue of 0 and of full rank at each of `poles`.
Modal WithFreePoles(Modal model, const PoleSet& poles) {
  const int ports = model.d.rows(), total = model.poles.size() + ports * poles.size();
  model.c.conservativeResizeLike(Eigen::MatrixXcd::Zero(ports, total));
  model.b.conservativeResize(total, ports);
  for (const std::complex<double> pole : poles) {
    model.b.middleRows(std::ssize(model.poles), ports).setIdentity();
    model.poles.insert(model.poles.end(), ports, pole);
  }
  return model;
}

// The same response, with every residue free to take its full rank.
Modal WithFullRank(const Modal& model) {
  PoleSet distinct = model.poles;
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  const int ports = model.d.rows();
  if (CountStates(distinct) * ports > kMostFullStates) return model;
  Modal full = WithFreePoles(SelectModes(model, {}), distinct);
  for (int k = 0, group = 0; k < std::ssize(model.poles); ++k) {
    if (model.poles[k] != distinct[group]) ++group;
    full.c.middleCols(group * ports, ports) += model.c.col(k).lazyProduct(model.b.row(k));
  }
  return full;
}

// (H + Hᵀ) / 2 in each row of `entries`.
Eigen::MatrixXd SymmetricPart(const Eigen::MatrixXd& entries, int ports) {
  Eigen::MatrixXd part(entries.rows(), entries.cols());
  for (int e = 0; e < entries.cols(); ++e)
    part.col(e) = (entries.col(e) + entries.col(e / ports + e % ports * ports)) / 2;
  return part;
}

absl::StatusOr<Modal> SymmetricPart(const Modal& model) {
  const int ports = model.d.rows();
  SWEEPLESS_ASSIGN_OR_RETURN(const ResidueSpace space,
                             ResidueSpace::Of(model, /*reciprocal=*/false, /*constant=*/true));
  return ModalOf(space.poles(), SymmetricPart(space.Coefficients(space.start()), ports), ports,
                 ports);
}

bool IsSymmetric(const Modal& model, const Target& target) {
  const Table values = Tabulate(model, target.omega), part = SymmetricPart(values, model.d.rows());
  for (int e = 0; e < values.cols(); ++e) {
    if (!values.col(e).isApprox(part.col(e))) return false;
  }
  return true;
}

// A reduction of `model` that uses only this share of the allowed error. For a reciprocal network
// it is that of the symmetric part: modes that cancel each other do not survive being made
// symmetric one by one.
absl::StatusOr<Modal> ReduceFiner(Modal model, Target target, double share, bool reciprocal,
                                  const std::function<bool()>& cancelled) {
  target.allowed *= share;
  if (reciprocal) {
    target.values = SymmetricPart(target.values, model.d.rows());
    SWEEPLESS_ASSIGN_OR_RETURN(model, SymmetricPart(model));
  }
  return ReduceModel(
      model, target, [&](const Modal& trial) { return target.Excess(trial); }, cancelled);
}

class PassiveSearch {
 public:
  PassiveSearch(const Target& target, const NetworkLaws& laws,
                const std::function<double(const Modal&)>& excess,
                const std::function<bool()>& cancelled)
      : target_(target), laws_(laws), excess_(excess), cancelled_(cancelled) {}

  // The modes of `shape` with as few guards as will do, if any do within this excess.
  absl::StatusOr<std::optional<Modal>> WithGuards(const Modal& shape, double most) {
    for (const int each_side : kGuardCounts) {
      const PoleSet guards = GuardPoles(target_.limits, each_side);
      SWEEPLESS_ASSIGN_OR_RETURN(std::optional<Modal> found,
                                 Attempt(WithFreePoles(shape, guards), most));
      if (found) return WithFewerGuards(*std::move(found), guards, most);
    }
    return std::nullopt;
  }

  absl::StatusOr<std::optional<Modal>> Attempt(const Modal& shape, double most) {
    SWEEPLESS_ASSIGN_OR_RETURN(std::optional<Modal> found,
                               Closest(shape, most, kHopelessExcess * most));
    return found && excess_(*found) <= most ? found : std::nullopt;
  }

  // The model of least excess for `shape`, or the first within `enough`. Least squares leave the
  // largest error above what it need be, so it is given more weight while that helps (Lawson).
  absl::StatusOr<std::optional<Modal>> Closest(const Modal& shape, double enough, double hopeless) {
    Target weighted = target_;
    std::optional<Modal> best;
    double least = INFINITY;
    for (int fit = 0; fit < kMostWeightedFits; ++fit) {
      absl::StatusOr<std::optional<Modal>> found =
          FitPassive(shape, weighted, laws_, excess_, hopeless, cuts_, cancelled_);
      if (absl::IsCancelled(found.status())) return found;
      // Another attempt may get past a decomposition that has failed.
      if (!found.ok() || !*found) break;
      const double excess = excess_(**found), before = least;
      if (!best || excess < least) {
        best = **found;
        least = excess;
      }
      if (excess <= enough || !(excess < kReweightingGain * before)) break;
      const Eigen::ArrayXd used = LargestMagnitudes(Tabulate(*best, target_.omega) - target_.values)
                                      .cwiseQuotient(target_.allowed);
      weighted.allowed.array() /= (used / (kReweightedAbove * used.maxCoeff())).max(1);
    }
    return best;
  }

  // Drops the lowest modes of `guards` from `passive`, as far as the others can make up for them.
  absl::StatusOr<std::optional<Modal>> WithFewerGuards(Modal passive, const PoleSet& guards,
                                                       double most) {
    const Modal all = passive;
    std::vector<int> modes(all.poles.size());
    std::iota(modes.begin(), modes.end(), 0);
    const auto height = [&](int k) -> double {
      if (std::ranges::count(guards, all.poles[k]) == 0) return INFINITY;
      return all.c.col(k).norm() * all.b.row(k).norm() / std::abs(all.poles[k].real());
    };
    std::ranges::stable_sort(modes, std::greater(), height);
    int fails = std::ranges::count(modes, INFINITY, height), suffices = modes.size();
    const double resolution = std::max(1.0, kWorthwhileModes * suffices);
    for (int step = 0; step < kGuardBisections && suffices - fails > resolution; ++step) {
      std::vector<int> kept(modes.begin(), modes.begin() + (fails + suffices) / 2);
      std::ranges::sort(kept);
      SWEEPLESS_ASSIGN_OR_RETURN(std::optional<Modal> found, Attempt(SelectModes(all, kept), most));
      (found ? suffices : fails) = kept.size();
      if (found) passive = *std::move(found);
    }
    return passive;
  }

 private:
  const Target& target_;
  const NetworkLaws& laws_;
  const std::function<double(const Modal&)>& excess_;
  const std::function<bool()>& cancelled_;
  std::vector<Cut> cuts_;  // They hold for any poles, so each attempt starts with the last one's.
};

}  // namespace

absl::StatusOr<std::optional<Modal>> MakePassive(const Modal& reduced, const Modal& model,
                                                 const Target& target, const NetworkLaws& laws,
                                                 const std::function<double(const Modal&)>& excess,
                                                 const std::function<bool()>& cancelled) {
  if (!laws.reciprocal || IsSymmetric(reduced, target)) {
    const absl::StatusOr<std::vector<double>> active = FindActiveOmegas(reduced, laws);
    if (active.ok() && active->empty()) return reduced;
  }
  // No residue moves the response at infinity.
  if (!target.constant && laws.feedthrough.size() > 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> active,
                               FindActiveOmegas(SelectModes(reduced, {}), laws));
    if (!active.empty()) return std::nullopt;
  }
  PassiveSearch search(target, laws, excess, cancelled);
  SWEEPLESS_ASSIGN_OR_RETURN(std::optional<Modal> found, search.WithGuards(reduced, 1));
  if (found) return found;

  std::vector<Modal> shapes = {reduced};
  for (const double share : kFinerShares) {
    SWEEPLESS_ASSIGN_OR_RETURN(Modal finer,
                               ReduceFiner(model, target, share, laws.reciprocal, cancelled));
    if (finer.poles == shapes.back().poles) continue;
    SWEEPLESS_ASSIGN_OR_RETURN(found, search.WithGuards(finer, 1));
    if (found) return found;
    shapes.push_back(std::move(finer));
  }

  SWEEPLESS_ASSIGN_OR_RETURN(const Modal stable, ConfineModel(model, target));
  const PoleSet guards = GuardPoles(target.limits, std::size(kGuardDistances));
  SWEEPLESS_ASSIGN_OR_RETURN(
      const std::optional<Modal> closest,
      search.Closest(WithFreePoles(WithFullRank(stable), guards), 1, INFINITY));
  if (!closest) return search.WithGuards(reduced, INFINITY);
  const double least = excess(*closest);
  if (least <= 1) return search.WithFewerGuards(*closest, guards, 1);
  for (const Modal& shape : shapes) {
    SWEEPLESS_ASSIGN_OR_RETURN(found, search.WithGuards(shape, kNearlyAsClose * least));
    if (found) return found;
  }
  return closest;
}

}  // namespace sweepless
