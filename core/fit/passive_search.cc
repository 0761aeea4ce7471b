#include "core/fit/passive_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// Guards lie this many bandwidths beyond each end of the band, in the order in which they are
// tried, and have a half-width of this share of that distance.
constexpr double kGuardDistances[] = {0.15, 1.35, 0.45, 0.05, 5, 0.015};
constexpr double kGuardWidth = 0.7;
// An attempt is given up at this excess, unless it is the last.
constexpr double kHopelessExcess = 1.3;
// The finer reduction uses this share of the allowed error.
constexpr double kFinerShare = 0.3;
// Residues get their full rank only up to this order.
constexpr int kMostFullStates = 700;
// Guard modes are halved this many times in search of fewer that will do.
constexpr int kGuardBisections = 3;
// If no model is within what is allowed, one of lower order may be this much worse than the best.
constexpr double kNearlyAsClose = 1.3;

// Below a band that reaches down to almost 0, there is room for real poles only.
PoleSet GuardPoles(const PoleLimits& limits, int each_side) {
  const double low = limits.min_omega, high = limits.max_omega;
  PoleSet guards;
  for (const double distance : absl::MakeConstSpan(kGuardDistances).first(each_side)) {
    const double beyond = distance * (high - low);
    guards.emplace_back(-kGuardWidth * beyond, high + beyond);
    guards.push_back(2 * beyond < low ? std::complex(-kGuardWidth * beyond, low - beyond)
                                      : -low / (1 + 10 * distance));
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

bool IsSymmetric(const Modal& model, const Target& target) {
  const Table values = Tabulate(model, target.omega);
  const int ports = model.d.rows();
  for (int e = 0; e < values.cols(); ++e) {
    if (!values.col(e).isApprox(values.col(e / ports + e % ports * ports))) return false;
  }
  return true;
}

class PassiveSearch {
 public:
  PassiveSearch(const Target& target, const NetworkLaws& laws,
                const std::function<double(const Modal&)>& excess,
                const std::function<bool()>& cancelled)
      : target_(target), laws_(laws), excess_(excess), cancelled_(cancelled) {}

  // The modes of `shape` with as few guards as will do, if any do within this excess.
  absl::StatusOr<std::optional<Modal>> WithGuards(const Modal& shape, double most) {
    for (const int each_side : {0, 2, 4}) {
      const PoleSet guards = GuardPoles(target_.limits, each_side);
      SWEEPLESS_ASSIGN_OR_RETURN(std::optional<Modal> found,
                                 Attempt(WithFreePoles(shape, guards), most));
      if (found) return WithFewerGuards(*std::move(found), guards, most);
    }
    return std::nullopt;
  }

  absl::StatusOr<std::optional<Modal>> Attempt(const Modal& shape, double most) {
    absl::StatusOr<std::optional<Modal>> found =
        FitPassive(shape, target_, laws_, kHopelessExcess * most, cuts_, cancelled_);
    if (absl::IsCancelled(found.status())) return found;
    // Another attempt may get past a decomposition that has failed.
    if (!found.ok() || !*found || !(excess_(**found) <= most)) return std::nullopt;
    return found;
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
    for (int step = 0; step < kGuardBisections && suffices - fails > 1; ++step) {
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

  Target strict = target;
  strict.allowed *= kFinerShare;
  SWEEPLESS_ASSIGN_OR_RETURN(
      const Modal finer,
      ReduceModel(
          model, strict, [&](const Modal& trial) { return strict.Excess(trial); }, cancelled));
  if (CountStates(finer.poles) > CountStates(reduced.poles)) {
    SWEEPLESS_ASSIGN_OR_RETURN(found, search.WithGuards(finer, 1));
    if (found) return found;
  }

  SWEEPLESS_ASSIGN_OR_RETURN(const Modal stable, ConfineModel(model, target));
  const PoleSet guards = GuardPoles(target.limits, std::size(kGuardDistances));
  SWEEPLESS_ASSIGN_OR_RETURN(const std::optional<Modal> closest,
                             search.Attempt(WithFreePoles(WithFullRank(stable), guards), INFINITY));
  if (!closest) return search.WithGuards(reduced, INFINITY);
  const double least = excess(*closest);
  if (least <= 1) return search.WithFewerGuards(*closest, guards, 1);
  for (const Modal* shape : {&reduced, &finer}) {
    SWEEPLESS_ASSIGN_OR_RETURN(found, search.WithGuards(*shape, kNearlyAsClose * least));
    if (found) return found;
  }
  return closest;
}

}  // namespace sweepless
