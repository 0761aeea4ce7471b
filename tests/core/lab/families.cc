#include "tests/core/lab/families.h"

#include <cmath>
#include <random>

namespace sweepless {

TestPlant PlantFamily::Draw(int seed) const {
  std::mt19937 random(seed);
  const auto log_uniform = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(random));
  };
  const auto shape = [&] {
    Eigen::VectorXd values(ports);
    for (double& value : values) value = std::normal_distribution()(random);
    return Eigen::VectorXd(values / values.cwiseAbs().maxCoeff());
  };
  const double corner_hz = std::sqrt(min_hz * max_hz), margin = std::pow(max_hz / min_hz, 0.02);
  TestPlant plant{[size = background, corner_hz, ports = ports](double hz) -> Eigen::MatrixXcd {
                    const std::complex<double> s(0, hz / corner_hz);
                    return Eigen::MatrixXcd::Identity(ports, ports) * size * (1.0 + s / 4.0) /
                           (1.0 + s);
                  },
                  min_hz, max_hz};
  for (int k = 0; k < least_modes + seed % (most_modes - least_modes + 1); ++k) {
    const double natural_hz = log_uniform(min_hz * margin, max_hz / margin);
    const double damping = log_uniform(lightest, heaviest);
    const double height = log_uniform(std::pow(10, -height_range_db / 20), 1);
    const Eigen::VectorXd sensed = shape(), driven = shape();
    plant = WithMode(std::move(plant), natural_hz, damping, height * sensed * driven.transpose());
  }
  return plant;
}

const std::vector<PlantFamily>& Families() {
  static const std::vector<PlantFamily> kFamilies = {
      {"structures", 3, 12, 2e-3, 3e-2, 45},
      {"tall_modes", 2, 8, 3e-3, 3e-2, 25},
      {"crowded", 10, 18, 5e-3, 5e-2, 55},
      {"few_and_sharp", 1, 4, 1e-3, 6e-3, 45},
      {"resonators", 2, 7, 2e-4, 2e-3, 40, 1e9, 2e9, 0.5},
      {"two_ports", 3, 10, 2e-3, 3e-2, 45, 1.6, 1600, 0, 2},
  };
  return kFamilies;
}

}  // namespace sweepless
