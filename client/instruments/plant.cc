#include "client/instruments/plant.h"

#include <cmath>
#include <filesystem>
#include <numbers>
#include <random>
#include <utility>

#include <absl/strings/match.h>
#include <absl/strings/str_format.h>
#include <google/protobuf/util/time_util.h>

#include "client/instruments/json_model.h"
#include "client/instruments/mat_model.h"
#include "core/model/simulate.h"
#include "core/model/state_space.h"
#include "core/model/units.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Penzl's system: poles at -1 ± 100j, 200j and 400j, and at -1, -2, ..., -1000.
StateSpace Penzl() {
  constexpr int kPairs = 3, kRealPoles = 1000, kOrder = 2 * kPairs + kRealPoles;
  StateSpace system;
  system.a = Eigen::MatrixXd::Zero(kOrder, kOrder);
  for (int pair = 0; pair < kPairs; ++pair) {
    const double omega = 100 << pair;
    system.a.block<2, 2>(2 * pair, 2 * pair) << -1, omega, -omega, -1;
  }
  system.a.diagonal().tail(kRealPoles) = Eigen::VectorXd::LinSpaced(kRealPoles, -1, -kRealPoles);
  system.b = Eigen::MatrixXd::Ones(kOrder, 1);
  system.b.topRows(2 * kPairs) *= 10;
  system.c = system.b.transpose();
  system.d = Eigen::MatrixXd::Zero(1, 1);
  return system;
}

// The input admittance of a ladder of 100 RLC sections. The states of each section are its
// capacitor's voltage and its inductor's current.
StateSpace RlcLadder() {
  constexpr int kOrder = 200;
  constexpr double kCoupling = 100.0 / 11;
  StateSpace system;
  system.a = Eigen::MatrixXd::Zero(kOrder, kOrder);
  for (int i = 0; i < kOrder; i += 2) {
    system.a.block<2, 2>(i, i) << -kCoupling, -10, 10, -kCoupling / 10;
    if (i > 0) {
      system.a(i - 1, i) = -kCoupling;
      system.a(i, i - 1) = kCoupling;
    }
  }
  system.a(0, 0) = -100;
  system.a(kOrder - 1, kOrder - 1) = -10;
  system.b = 100 * Eigen::MatrixXd::Identity(kOrder, 1);
  system.c = -system.b.transpose() / 10;
  system.d = Eigen::MatrixXd::Constant(1, 1, 10);
  return system;
}

Plant Benchmark(StateSpace system, double min_omega, double max_omega) {
  Plant plant = PlantOf(std::move(system), HertzOf(min_omega), HertzOf(max_omega));
  plant.angular = true;
  return plant;
}

// H(s) becomes gain × H(s / stretch).
Plant Rescaled(Plant plant, double stretch, double gain) {
  StateSpace system = *plant.system;
  system.a *= stretch;
  system.b *= stretch * gain;
  system.d *= gain;
  system.delay_s /= stretch;
  system.input_delays_s /= stretch;
  system.output_delays_s /= stretch;
  plant.system = std::make_shared<const StateSpace>(std::move(system));
  return plant;
}

class NoiseSource {
 public:
  explicit NoiseSource(const Noise& noise) : std_(noise.std) {
    std::seed_seq seeds{noise.seed, noise.seed >> 32, noise.measured_before};
    engine_.seed(seeds);
  }

  double Draw() { return std_ * normal_(engine_); }

 private:
  double std_;
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

constexpr absl::Duration kSimulatedPoint = absl::Minutes(1);

// Sample periods within this share of each other differ only by rounding.
constexpr double kSamePeriod = 1e-9;
// The bands of the benchmarks, in rad/s.
constexpr double kBenchmarkMinOmega = 0.1;
constexpr double kPenzlMaxOmega = 1000;
constexpr double kRlcMaxOmega = 300;

double Grown(double per_hour, int number) {
  return std::exp(per_hour * absl::ToDoubleHours(number * kSimulatedPoint));
}

class SimulatedInstrument : public Instrument {
 public:
  SimulatedInstrument(FrequencyResponse response, const Noise& noise, const PlantDrift& drift)
      : response_(std::move(response)),
        noise_(noise),
        drift_(drift),
        number_(noise.measured_before) {}

  absl::StatusOr<v1::Measurement> Measure(double frequency_hz) override {
    const Eigen::MatrixXcd values =
        Grown(drift_.gain, number_) * response_.At(frequency_hz / Grown(drift_.frequency, number_));
    if (!values.allFinite()) return absl::OutOfRangeError("the plant has a pole there");
    v1::Measurement measurement;
    measurement.set_frequency_hz(frequency_hz);
    if (!drift_.none()) {
      *measurement.mutable_measure_time() =
          google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(
              absl::ToUnixMicros(drift_.start + number_ * kSimulatedPoint));
    }
    ++number_;
    for (const std::complex<double> value : values.reshaped<Eigen::RowMajor>()) {
      measurement.add_real(value.real() + noise_.Draw() / std::numbers::sqrt2);
      measurement.add_imag(value.imag() + noise_.Draw() / std::numbers::sqrt2);
    }
    return measurement;
  }

 private:
  const FrequencyResponse response_;
  NoiseSource noise_;
  const PlantDrift drift_;
  int number_;
};

class SimulatedRecorder : public Recorder {
 public:
  SimulatedRecorder(Plant plant, double period_s, const Noise& noise, const PlantDrift& drift,
                    int& recorded)
      : plant_(std::move(plant)),
        period_s_(period_s),
        noise_(noise),
        drift_(drift),
        recorded_(recorded) {}

  absl::StatusOr<Recording> Play(int input_index, absl::Span<const double> samples) override {
    if (system_ == nullptr || !drift_.none()) {
      SWEEPLESS_ASSIGN_OR_RETURN(Plant now, DriftedPlant(plant_, drift_, recorded_));
      SWEEPLESS_ASSIGN_OR_RETURN(now, SamplePlant(std::move(now), period_s_));
      system_ = now.system;
    }
    if (input_index < 0 || input_index >= system_->inputs()) {
      return absl::InvalidArgumentError(absl::StrFormat("the plant has no input %d", input_index));
    }
    Eigen::MatrixXd input = Eigen::MatrixXd::Zero(system_->inputs(), samples.size());
    input.row(input_index) = Eigen::RowVectorXd::Map(samples.data(), samples.size());
    SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd output, Simulate(*system_, input));
    Recording recording{{samples.begin(), samples.end()}, {}};
    if (!drift_.none()) recording.time = drift_.start + recorded_ * kSimulatedPoint;
    ++recorded_;
    for (const auto& channel : output.rowwise()) {
      for (double& sample : recording.outputs.emplace_back(channel.begin(), channel.end())) {
        sample += noise_.Draw();
      }
    }
    return recording;
  }

 private:
  const Plant plant_;
  const double period_s_;
  std::shared_ptr<const StateSpace> system_;  // Sampled, as it was for the last record.
  NoiseSource noise_;
  const PlantDrift drift_;
  int& recorded_;
};

}  // namespace

Plant PlantOf(StateSpace system, double min_frequency_hz, double max_frequency_hz) {
  const int outputs = system.outputs(), inputs = system.inputs();
  return {std::make_shared<const StateSpace>(std::move(system)), outputs, inputs, min_frequency_hz,
          max_frequency_hz};
}

absl::StatusOr<Plant> LoadPlant(const std::string& name_or_path) {
  if (name_or_path == "penzl") return Benchmark(Penzl(), kBenchmarkMinOmega, kPenzlMaxOmega);
  if (name_or_path == "rlc") return Benchmark(RlcLadder(), kBenchmarkMinOmega, kRlcMaxOmega);
  if (absl::EndsWithIgnoreCase(name_or_path, ".json")) return ReadJsonModel(name_or_path);
  if (std::error_code error; !std::filesystem::is_regular_file(name_or_path, error)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the plant \"%s\" is neither penzl, rlc nor a file", name_or_path));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(StateSpace system, ReadMatModel(name_or_path));
  return PlantOf(std::move(system));
}

Plant BehindCable(Plant plant, double delay_s) {
  StateSpace system = *plant.system;
  system.delay_s += delay_s;
  plant.system = std::make_shared<const StateSpace>(std::move(system));
  return plant;
}

absl::StatusOr<Plant> DetunedPlant(Plant plant, double share) {
  if (share == 0) return plant;
  if (plant.system->sample_period_s > 0) {
    return absl::InvalidArgumentError("a sampled plant cannot be detuned");
  }
  return Rescaled(std::move(plant), 1 + share, 1);
}

absl::StatusOr<Plant> SamplePlant(Plant plant, double period_s) {
  const double own_period_s = plant.system->sample_period_s;
  if (own_period_s == 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(StateSpace sampled, Discretize(*plant.system, period_s));
    plant.system = std::make_shared<const StateSpace>(std::move(sampled));
  } else if (std::abs(own_period_s / period_s - 1) > kSamePeriod) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the sample period is %g s, but the model's own is %g s", period_s, own_period_s));
  }
  return plant;
}

absl::StatusOr<Plant> DriftedPlant(Plant plant, const PlantDrift& drift, int number) {
  if (drift.none()) return plant;
  if (drift.frequency != 0 && plant.system->sample_period_s > 0) {
    return absl::InvalidArgumentError("a sampled plant can drift in gain only");
  }
  return Rescaled(std::move(plant), Grown(drift.frequency, number), Grown(drift.gain, number));
}

absl::StatusOr<std::unique_ptr<Instrument>> SimulateInstrument(const Plant& plant,
                                                               const Noise& noise,
                                                               const PlantDrift& drift) {
  SWEEPLESS_ASSIGN_OR_RETURN(FrequencyResponse response, FrequencyResponse::Of(*plant.system));
  return std::make_unique<SimulatedInstrument>(std::move(response), noise, drift);
}

std::unique_ptr<Recorder> SimulateRecorder(const Plant& plant, double period_s, const Noise& noise,
                                           const PlantDrift& drift, int& recorded) {
  return std::make_unique<SimulatedRecorder>(plant, period_s, noise, drift, recorded);
}

}  // namespace sweepless
