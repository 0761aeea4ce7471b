#include "client/cli/measuring/accuracy.h"

#include <algorithm>
#include <cmath>

#include "client/cli/session/queries.h"
#include "client/cli/text/quantities.h"
#include "core/model/poles.h"
#include "core/model/resolving_grid.h"
#include "core/plan/data/error_scale.h"
#include "proto/conversion/grid.h"
#include "proto/conversion/model.h"
#include "proto/conversion/spec.h"

namespace sweepless {
namespace {

constexpr GridOptions kTruthGrid = {
    .even_steps = 2000, .steps_per_side = 4, .circle_steps = 4, .most_winding_points = 20'000};

Band BandOf(const v1::Spec& spec) { return {spec.min_frequency_hz(), spec.max_frequency_hz()}; }

double LargestMagnitude(const SweepPoint& point) {
  double largest = 0;
  for (const std::complex<double> value : point.values)
    largest = std::max(largest, std::abs(value));
  return largest;
}

absl::StatusOr<std::vector<double>> DenseGrid(const Plant& plant, const v1::Spec& spec,
                                              const v1::Model& model) {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Pole> true_poles, FindPoles(*plant.system));
  std::vector<std::complex<double>> poles = ListedPoles(model);
  for (const Pole& pole : true_poles) poles.push_back(pole.s);
  return ResolvingGrid(spec.min_frequency_hz(), spec.max_frequency_hz(), poles,
                       LongestDelay(*plant.system), kTruthGrid);
}

std::vector<double> EvenFrequencies(const v1::Spec& spec, int count) {
  const auto& candidates = spec.candidate_frequencies_hz();
  if (candidates.empty()) return EvenGrid(BandOf(spec), count, IsWide(BandOf(spec)));
  const Band positions{0, candidates.size() - 1.0};
  std::vector<double> even = EvenGrid(positions, std::min(count, candidates.size()), false);
  for (double& position : even) position = candidates[std::lround(position)];
  return even;
}

absl::StatusOr<v1::Model> SubmitAndFit(const Client& client,
                                       const v1::SubmitMeasurementsRequest& request) {
  SWEEPLESS_RETURN_IF_ERROR(client.SubmitMeasurements(request).status());
  SWEEPLESS_RETURN_IF_ERROR(AwaitFit(client, request.experiment_id()).status());
  SWEEPLESS_ASSIGN_OR_RETURN(
      const v1::GetModelResponse reply,
      client.GetModel(RequestFor<v1::GetModelRequest>(request.experiment_id())));
  return reply.model();
}

}  // namespace

absl::StatusOr<Sweep> TrueResponse(const Plant& plant, const v1::Spec& spec,
                                   const v1::Model& model) {
  std::vector<double> grid_hz(spec.candidate_frequencies_hz().begin(),
                              spec.candidate_frequencies_hz().end());
  if (grid_hz.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(grid_hz, DenseGrid(plant, spec, model));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response,
                             FrequencyResponse::Of(*plant.system));
  Sweep truth{plant.outputs, plant.inputs};
  for (const double frequency_hz : grid_hz) {
    const Eigen::MatrixXcd by_rows = response.At(frequency_hz).transpose();
    if (!by_rows.allFinite()) continue;
    truth.points.push_back({frequency_hz, {by_rows.data(), by_rows.data() + by_rows.size()}});
  }
  return truth;
}

absl::StatusOr<double> ErrorAgainst(const Sweep& truth, const v1::Experiment& experiment,
                                    const v1::Model& model, const std::vector<double>& skipped_hz) {
  SWEEPLESS_ASSIGN_OR_RETURN(const StateSpace system, ModelFromProto(model));
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response, FrequencyResponse::Of(system));
  double peak = 0, worst = 0;
  for (const SweepPoint& point : truth.points) peak = std::max(peak, LargestMagnitude(point));
  const v1::Progress& progress = experiment.progress();
  const ErrorScale scale(PlannerSpecOf(experiment.spec()), peak,
                         {progress.noise_floor_std(), progress.noise_share()});
  for (const SweepPoint& point : truth.points) {
    if (std::ranges::binary_search(skipped_hz, point.frequency_hz)) continue;
    const Eigen::MatrixXcd miss =
        response.At(point.frequency_hz).transpose() -
        Eigen::MatrixXcd::Map(point.values.data(), truth.inputs, truth.outputs);
    if (!miss.allFinite()) return INFINITY;
    worst = std::max(worst, miss.cwiseAbs().maxCoeff() / scale.At(LargestMagnitude(point)));
  }
  return worst;
}

absl::StatusOr<v1::Model> FitEvenSweep(const Client& client, const v1::Experiment& experiment,
                                       Instrument& instrument) {
  v1::SubmitMeasurementsRequest sweep;
  for (const double frequency_hz :
       EvenFrequencies(experiment.spec(), experiment.progress().measurement_count())) {
    absl::StatusOr<v1::Measurement> measurement = instrument.Measure(frequency_hz);
    if (measurement.ok()) *sweep.add_measurements() = *std::move(measurement);
  }
  v1::CreateExperimentRequest request;
  *request.mutable_spec() = experiment.spec();
  request.mutable_spec()->clear_reference_experiment_id();
  request.set_campaign(experiment.campaign());
  SWEEPLESS_ASSIGN_OR_RETURN(const v1::CreateExperimentResponse created,
                             client.CreateExperiment(request));
  const std::string& id = created.experiment().experiment_id();
  sweep.set_experiment_id(id);
  absl::StatusOr<v1::Model> model = SubmitAndFit(client, sweep);
  SWEEPLESS_RETURN_IF_ERROR(
      client.DeleteExperiment(RequestFor<v1::DeleteExperimentRequest>(id)).status());
  return model;
}

}  // namespace sweepless
