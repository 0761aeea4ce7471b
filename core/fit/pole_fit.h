#pragma once

#include <absl/status/statusor.h>

#include "core/fit/nuisance.h"
#include "core/fit/table.h"

namespace sweepless {

// The most states of a fit whose poles all entries share. It bounds the time of one.
inline constexpr int kMostStates = 200;
// A pair is a resonance if its frequency is more than this many of its half-widths.
inline constexpr int kResonantHalfWidths = 3;

// Where poles may lie.
struct PoleLimits {
  double min_omega = 0, max_omega = 0;  // The frequencies that the model has to cover.
  bool stable = true;
  // Keeps poles outside those frequencies broad and near, where no data shows how high they are.
  bool tame = false;
};

// `pole` moved to where `limits` allow: mirrored if it must be stable, a little off the imaginary
// axis, and near enough to the band for its mode not to cancel against the constant.
std::complex<double> Confine(std::complex<double> pole, const PoleLimits& limits);

// Data to be fitted with poles that all entries share.
struct Observations {
  Eigen::VectorXd omega;
  Eigen::VectorXd weights;  // For each frequency.
  Table weighted;           // The values times the weights.
  bool constant = true;     // Whether the model has a constant term.
  PoleLimits limits;
  // For each frequency, how near the next one that can be measured is. Empty if any can be.
  Eigen::VectorXd steps;
  // For each frequency, the least half-width of a pair beside it. May be empty.
  Eigen::VectorXd least_widths;
  // A mode of height h adds (height_cost x h)² to the sum of squares that its residues minimise.
  double height_cost = 0;
  Nuisance nuisance;

  int entries() const { return weighted.cols(); }
  // The same at some of the frequencies.
  Observations Select(const std::vector<int>& kept) const;
};

// As Confine, and a pair is also kept from being far narrower than its distance to the nearest
// sample, since the data could not tell how high that peak is. `data.omega` must be ascending.
std::complex<double> ConfineToData(std::complex<double> pole, const Observations& data);

// The least-squares fit with some poles.
struct PoleFit {
  PoleSet poles;
  Eigen::MatrixXd coefficients;  // Of PoleBasis(poles), one column for each entry.
  Table residual;                // Weighted data minus weighted model.
  double squares = 0;            // The sum of the residual's squares.
  Eigen::MatrixXd q, r;          // The weighted basis is QR, with orthonormal Q.
  Eigen::VectorXd nuisance;      // The data's nuisance parameters.

  // How many real numbers were fitted, and how many more than that the data holds.
  int parameters() const { return coefficients.size() + CountStates(poles) + nuisance.size(); }
  int freedom() const { return residual.size() - parameters(); }
};

// Fits the residues and the constant. O(Nn(n + entries)) for N frequencies and n states. An empty
// `nuisance` is zero.
absl::StatusOr<PoleFit> FitResidues(const Observations& data, PoleSet poles,
                                    Eigen::VectorXd nuisance = {});

// The weighted data minus the fit's model, if the nuisance parameters were `nuisance`.
Table ResidualWith(const Observations& data, const PoleFit& fit, const Eigen::VectorXd& nuisance);

// The derivative of the fit's weighted model by the logarithm of the frequency.
Table WeightedSlopes(const Observations& data, const PoleFit& fit);

// The Gauss-Newton view of a fit's poles, with the residues eliminated (variable projection; Golub
// and Pereyra 1973, Kaufman 1975). Its parameters are each pole's real part and, for a pair, its
// imaginary part, and then the nuisance parameters. Entry e changes by PoleBasis(power 2) times
// Motion(e) times their change.
class PoleSensitivity {
 public:
  PoleSensitivity(const Observations& data, const PoleFit& fit);

  // `derivatives` times Motion(entry).
  Eigen::MatrixXd TimesMotion(const Eigen::MatrixXd& derivatives, int entry) const;
  // As `absorbed`, for the nuisance parameters and one entry.
  Eigen::MatrixXd AbsorbedNuisance(int entry) const;

  Eigen::MatrixXd absorbed;   // Qᵀ times the weighted derivatives: what the residues can mimic.
  Eigen::MatrixXd projected;  // The rest of the weighted derivatives.
  Eigen::MatrixXd normal;     // JᵀJ
  Eigen::VectorXd gradient;   // Jᵀ times the residual.

 private:
  void AddNuisance(const Observations& data, const PoleFit& fit);

  // Column i of Motion(e) holds own_(i, e) in row i, and cross_(i, e) in row partner_[i].
  Eigen::MatrixXd own_, cross_;
  std::vector<int> partner_;
  std::vector<Nuisance::Parameter> parameters_;
  std::vector<Eigen::MatrixXd> absorbed_effects_;  // For each shape.
};

// Moves the poles downhill by Levenberg-Marquardt steps, at most `steps` of them, until a step
// gains less than `negligible` in the sum of squares or a small share of one residual's.
absl::StatusOr<PoleFit> PolishPoles(const Observations& data, PoleFit fit, int steps,
                                    double negligible);

}  // namespace sweepless
