#include "core/model/modal.h"

#include <algorithm>

namespace sweepless {

int CountStates(const PoleSet& poles) {
  return poles.size() + std::ranges::count_if(poles, [](auto pole) { return pole.imag() != 0; });
}

Modal SelectModes(const Modal& model, const std::vector<int>& kept) {
  Modal selected{{}, model.c(Eigen::all, kept), model.b(kept, Eigen::all), model.d};
  for (const int k : kept) selected.poles.push_back(model.poles[k]);
  return selected;
}

Modal ModeOf(const Modal& model, int k) {
  return {{model.poles[k]}, model.c.col(k), model.b.row(k), 0 * model.d};
}

StateSpace ToStateSpace(const Modal& model) {
  const int n = CountStates(model.poles);
  StateSpace system{Eigen::MatrixXd::Zero(n, n), Eigen::MatrixXd(n, model.d.cols()),
                    Eigen::MatrixXd(model.d.rows(), n), model.d};
  for (int k = 0, i = 0; i < n; ++k) {
    // A pair's two states are the real and imaginary parts of x' = px + bu, with y = 2 Re(cx).
    const std::complex<double> pole = model.poles[k];
    const double copies = pole.imag() == 0 ? 1 : 2;
    const double b_size = model.b.row(k).norm(), c_size = copies * model.c.col(k).norm();
    const double balance = b_size > 0 && c_size > 0 ? std::sqrt(c_size / b_size) : 1;
    system.a(i, i) = pole.real();
    system.b.row(i) = balance * model.b.row(k).real();
    system.c.col(i++) = copies / balance * model.c.col(k).real();
    if (pole.imag() == 0) continue;
    system.a(i, i) = pole.real();
    system.a(i, i - 1) = pole.imag();
    system.a(i - 1, i) = -pole.imag();
    system.b.row(i) = balance * model.b.row(k).imag();
    system.c.col(i++) = -copies / balance * model.c.col(k).imag();
  }
  return system;
}

}  // namespace sweepless
