#pragma once

#include <vector>

#include <Eigen/Core>
#include <absl/types/span.h>

#include "core/fit/sample.h"
#include "core/model/modal.h"

namespace sweepless {

// A response at G frequencies, laid out so that fitting and evaluating are real matrix products:
// one column for each entry (column by column of H), with G real parts above G imaginary parts.
using Table = Eigen::MatrixXd;

// The samples' frequencies, and their values.
Eigen::VectorXd OmegasOf(absl::Span<const Sample> samples);
Table TableOf(absl::Span<const Sample> samples);

// The rows of the frequencies whose numbers are in `kept`.
Table SelectFrequencies(const Table& table, const std::vector<int>& kept);

// For each frequency, the magnitude of each entry, of the largest, and the sum of their squares.
Eigen::MatrixXd Magnitudes(const Table& table);
Eigen::VectorXd LargestMagnitudes(const Table& table);
Eigen::VectorXd SquaredNorms(const Table& table);

// Multiplies each frequency's values by its weight.
Table Weighted(Table table, const Eigen::VectorXd& weights);

// The same with complex factors.
Table Times(const Table& table, const Eigen::VectorXcd& factors);

// The real partial fractions of `poles` at s = jω, one column for each state, raised to `power`:
//
//   1/(s - p) for a real pole;   1/(s - p) + 1/(s - p̄) and j/(s - p) - j/(s - p̄) for a pair,
//
// so that a pair's two coefficients are its residue's real and imaginary parts. `power` 2 gives the
// derivatives by the pole. With `constant`, a last column holds the function 1.
Table PoleBasis(const PoleSet& poles, const Eigen::VectorXd& omega, bool constant, int power = 1);

// The model's response. O(G x distinct poles x entries).
Table Tabulate(const Modal& model, const Eigen::VectorXd& omega);
// Its derivative by the logarithm of the frequency, to a few digits.
Table TabulateSlopes(const Modal& model, const Eigen::VectorXd& omega);

// The model whose entries are PoleBasis(poles) times the columns of `coefficients`. A last row
// beyond the states is the constant. Each residue becomes as many modes as its rank.
absl::StatusOr<Modal> ModalOf(const PoleSet& poles, const Eigen::MatrixXd& coefficients,
                              int outputs, int inputs);

}  // namespace sweepless
