#include "core/model/bilinear.h"

#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {

absl::StatusOr<StateSpace> SampleBilinear(const StateSpace& model, double period_s) {
  // With M = (2/T)E - A and Ad = M⁻¹((2/T)E + A):
  //   (sE - A)⁻¹ = (z + 1)(z - Ad)⁻¹M⁻¹ = M⁻¹ + (Ad + I)(z - Ad)⁻¹M⁻¹.
  const Eigen::Index n = model.order();
  Eigen::MatrixXd e = model.e;
  if (e.size() == 0) e.setIdentity(n, n);
  e *= 2 / period_s;
  Eigen::MatrixXd right(n, n + model.inputs());
  right.leftCols(n) = e + model.a;
  right.rightCols(model.inputs()) = model.b;
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd solved, Solve(e - model.a, right));
  StateSpace sampled{solved.leftCols(n), solved.rightCols(model.inputs())};
  sampled.c = Multiply(model.c, sampled.a) + model.c;
  sampled.d = Multiply(model.c, sampled.b) + model.d;
  sampled.sample_period_s = period_s;
  sampled.delay_s = model.delay_s;
  sampled.input_delays_s = model.input_delays_s;
  sampled.output_delays_s = model.output_delays_s;
  return sampled;
}

}  // namespace sweepless
