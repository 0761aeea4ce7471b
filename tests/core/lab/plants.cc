#include "tests/core/lab/plants.h"

#include <algorithm>
#include <cmath>
#include <random>

#include <Eigen/LU>

#include "core/model/units.h"

namespace sweepless {
namespace {

using Complex = std::complex<double>;

// A resonance of height 1.
Complex Resonance(double frequency_hz, double natural_hz, double damping) {
  const double ratio = frequency_hz / natural_hz;
  return 2 * damping / Complex(1 - ratio * ratio, 2 * damping * ratio);
}

}  // namespace

std::vector<double> TestPlant::Grid(int points) const {
  std::vector<double> grid = peaks_hz;
  for (int i = 0; i < points; ++i) {
    const double share = i / (points - 1.0);
    grid.push_back(min_hz > 0 ? min_hz * std::pow(max_hz / min_hz, share) : max_hz * share);
  }
  for (double& frequency_hz : grid) frequency_hz = std::clamp(frequency_hz, min_hz, max_hz);
  std::ranges::sort(grid);
  grid.erase(std::unique(grid.begin(), grid.end()), grid.end());
  return grid;
}

std::vector<double> TestPlant::EvenGrid(int points) const {
  std::vector<double> grid(points);
  for (int i = 0; i < points; ++i) grid[i] = std::lerp(min_hz, max_hz, i / (points - 1.0));
  return grid;
}

double TestPlant::Peak() const {
  double peak = 0;
  for (const double frequency_hz : Grid()) {
    peak = std::max(peak, response(frequency_hz).cwiseAbs().maxCoeff());
  }
  return peak;
}

Spec TestPlant::MakeSpec(double tolerance) const {
  const Eigen::MatrixXcd h = response(max_hz);
  return {.min_frequency_hz = min_hz,
          .max_frequency_hz = max_hz,
          .outputs = static_cast<int>(h.rows()),
          .inputs = static_cast<int>(h.cols()),
          .tolerance = tolerance};
}

TestPlant ScalarPlant(const std::function<Complex(Complex)>& h, double min_omega,
                      double max_omega) {
  return {[h](double frequency_hz) -> Eigen::MatrixXcd {
            return Eigen::MatrixXcd::Constant(1, 1, h({0, OmegaOf(frequency_hz)}));
          },
          HertzOf(min_omega), HertzOf(max_omega)};
}

TestPlant RandomStructure(int seed, int modes, int outputs, int inputs) {
  std::mt19937 random(seed);
  const auto log_uniform = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(random));
  };
  const auto shape = [&](int size) {
    Eigen::VectorXd values(size);
    for (double& value : values) value = (random() % 2 == 0 ? 1 : -1) * log_uniform(0.4, 1);
    return values;
  };
  std::vector<double> natural_hz, damping;
  std::vector<Eigen::MatrixXd> heights;
  for (int k = 0; k < modes; ++k) {
    natural_hz.push_back(log_uniform(2, 1400));
    damping.push_back(log_uniform(3e-3, 3e-2));
    const double height = log_uniform(0.056, 1);
    const Eigen::VectorXd sensed = shape(outputs), driven = shape(inputs);
    heights.emplace_back(height * sensed * driven.transpose());
  }
  const auto response = [=](double frequency_hz) {
    Eigen::MatrixXcd h = Eigen::MatrixXcd::Zero(outputs, inputs);
    for (int k = 0; k < modes; ++k)
      h += Resonance(frequency_hz, natural_hz[k], damping[k]) * heights[k];
    return h;
  };
  return {response, 1.6, 1600, natural_hz};
}

TestPlant Cell() {
  return ScalarPlant(
      [](Complex s) {
        const Complex root = std::sqrt(3.0 * s);
        return 1e-6 * s + 5.0 +
               1.0 / (1.0 / (60.0 + 25.0 * std::tanh(root) / root) + 1e-3 * std::pow(s, 0.85));
      },
      0.1, 1e6);
}

TestPlant WithResonance(TestPlant plant, double frequency_hz, double damping, double height) {
  const Eigen::MatrixXcd h = plant.response(plant.max_hz);
  return WithMode(std::move(plant), frequency_hz, damping,
                  Eigen::MatrixXd::Constant(h.rows(), h.cols(), height));
}

TestPlant WithMode(TestPlant plant, double frequency_hz, double damping,
                   const Eigen::MatrixXd& heights) {
  plant.response = [=, base = plant.response](double at_hz) -> Eigen::MatrixXcd {
    return base(at_hz) + Resonance(at_hz, frequency_hz, damping) * heights;
  };
  plant.peaks_hz.push_back(frequency_hz);
  return plant;
}

TestPlant CoupledFilter(int poles) {
  const auto response = [=](double frequency_hz) -> Eigen::MatrixXcd {
    const Complex s(0, frequency_hz / 1e9);
    Eigen::MatrixXcd inner =
        ((s + 1.0 / s) / 0.05 + 0.02) * Eigen::MatrixXcd::Identity(poles, poles);
    for (int k = 0; k + 1 < poles; ++k) {
      inner(k, k + 1) = k == 0 || k + 2 == poles ? 0.83 : 0.58;
      inner(k + 1, k) = -inner(k, k + 1);
    }
    const std::vector ends = {0, poles - 1};
    for (const int end : ends) inner(end, end) += 1;
    const Eigen::MatrixXcd inverse = inner.inverse();
    return Eigen::Matrix2cd::Identity() - 2 * inverse(ends, ends);
  };
  return {response, 0.9e9, 1.1e9};
}

TestPlant Line(double delay_s) {
  const auto response = [=](double frequency_hz) -> Eigen::MatrixXcd {
    const Complex through = std::exp(Complex(0, -OmegaOf(frequency_hz) * delay_s) -
                                     std::sqrt(Complex(0, frequency_hz / 2e10)));
    const double mismatch = 0.1;
    const Complex echoes = 1.0 - std::pow(mismatch * through, 2);
    const Complex back = mismatch * (1.0 - through * through) / echoes;
    const Complex forward = (1 - mismatch * mismatch) * through / echoes;
    return Eigen::Matrix2cd{{back, forward}, {forward, back}};
  };
  return {response, 1e7, 1e10};
}

TestPlant RandomNetwork(int seed, int modes, int ports) {
  std::mt19937 random(seed);
  std::uniform_real_distribution uniform;
  std::vector<double> natural_hz(modes);
  Eigen::MatrixXd couplings(ports, modes);
  for (double& hz : natural_hz) hz = 5e8 * std::pow(8, uniform(random));
  for (double& value : couplings.reshaped())
    value = (2 * uniform(random) - 1) * std::sqrt(0.1 / ports);
  const auto response = [=](double frequency_hz) -> Eigen::MatrixXcd {
    const Eigen::MatrixXcd identity = Eigen::MatrixXcd::Identity(ports, ports);
    Eigen::MatrixXcd y = Eigen::MatrixXcd::Zero(ports, ports);
    for (int k = 0; k < modes; ++k) {
      const Complex s(0, frequency_hz / natural_hz[k]);
      y += s / (s * s + 0.004 * s + 1.0) * couplings.col(k) * couplings.col(k).transpose();
    }
    return 2 * (identity + y).inverse() - identity;
  };
  return {response, 6e8, 3.5e9};
}

TestPlant Delayed(TestPlant plant, const Eigen::VectorXd& outputs_s,
                  const Eigen::VectorXd& inputs_s) {
  plant.response = [=, base = plant.response](double frequency_hz) {
    Eigen::MatrixXcd h = base(frequency_hz);
    for (int e = 0; e < h.size(); ++e) {
      h(e) *= std::polar(
          1.0, -OmegaOf(frequency_hz) * (outputs_s[e % h.rows()] + inputs_s[e / h.rows()]));
    }
    return h;
  };
  return plant;
}

TestPlant WithRipple(TestPlant plant, double size, double periods) {
  const double per_log = OmegaOf(periods) / std::log(plant.max_hz / plant.min_hz);
  plant.response = [=, base = plant.response](double frequency_hz) -> Eigen::MatrixXcd {
    return base(frequency_hz) * (1 + size * std::sin(per_log * std::log(frequency_hz)));
  };
  return plant;
}

TestPlant Shifted(TestPlant plant, Complex value_factor, double frequency_factor) {
  plant.response = [=, base = plant.response](double frequency_hz) -> Eigen::MatrixXcd {
    return value_factor * base(frequency_hz / frequency_factor);
  };
  for (double& peak_hz : plant.peaks_hz) peak_hz *= frequency_factor;
  return plant;
}

TestPlant WithRangeStep(TestPlant plant, double above_hz, Complex factor) {
  plant.response = [=, base = plant.response](double frequency_hz) -> Eigen::MatrixXcd {
    return (frequency_hz > above_hz ? factor : 1) * base(frequency_hz);
  };
  return plant;
}

TestPlant Rescaled(TestPlant plant, double value_factor, double frequency_factor) {
  plant.response = [=, base = plant.response](double frequency_hz) -> Eigen::MatrixXcd {
    return value_factor * base(frequency_hz / frequency_factor);
  };
  plant.min_hz *= frequency_factor;
  plant.max_hz *= frequency_factor;
  for (double& peak_hz : plant.peaks_hz) peak_hz *= frequency_factor;
  return plant;
}

}  // namespace sweepless
