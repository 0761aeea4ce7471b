#include "client/cli/flags/experiment_flags.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/strip.h>

#include "client/cli/flags/reference.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/enum_names.h"
#include "client/cli/text/point_time.h"
#include "client/cli/text/quantities.h"

namespace sweepless {
namespace {

// The service's limit, checked here too because matrices and analysers are set up before it is
// asked.
constexpr int kMostPorts = 32;

absl::StatusOr<int> ParsePortCount(absl::string_view text) {
  return ParseCountUpTo(text, kMostPorts);
}

struct DelayChoice {
  double known_s = 0;
  bool estimate = false;
};

// 1.2ns, auto, or 1.2ns+auto.
absl::StatusOr<DelayChoice> ParseDelay(absl::string_view text) {
  if (text == "auto") return DelayChoice{0, true};
  const bool estimate = absl::ConsumeSuffix(&text, "+auto");
  const absl::StatusOr<double> known_s = ParseSeconds(text);
  if (known_s.ok()) return DelayChoice{*known_s, estimate};
  return absl::InvalidArgumentError(
      absl::StrCat(known_s.status().message(), "; or auto, or both as in 1.2ns+auto"));
}

absl::Status SetFeedthrough(std::vector<double> values, v1::Spec& spec) {
  v1::Matrix& matrix = *spec.mutable_feedthrough();
  matrix.set_rows(std::max(spec.outputs(), 1));
  matrix.set_cols(std::max(spec.inputs(), 1));
  const size_t size = static_cast<size_t>(matrix.rows()) * matrix.cols();
  if (values == std::vector{0.0}) values.resize(size);
  if (values.size() != size) {
    return absl::InvalidArgumentError(
        absl::StrFormat("--feedthrough has %d values, but the response is %dx%d", values.size(),
                        matrix.rows(), matrix.cols()));
  }
  matrix.mutable_values()->Assign(values.begin(), values.end());
  return absl::OkStatus();
}

}  // namespace

void DeclareLabels(Flags& flags, const char* help, Labels* labels) {
  const auto add = [labels](const auto& label) { (*labels)[label.first] = label.second; };
  flags.Value("--label", "KEY=VALUE", help, ParseLabel, add).repeated = true;
}

void ExperimentFlags::Declare(Flags& flags) {
  flags.Group("Experiment");
  flags.Text("--id", "ID", "Its name (default: made up). One that exists is carried on",
             mutable_id());
  flags.Text("--campaign", "NAME", "The campaign that it joins", request_.mutable_campaign());
  DeclareLabels(flags, "A note to filter by; may be repeated", request_.mutable_labels());
  flags.Text("--like", "ID",
             "An earlier unit of this design to start from; its settings become the defaults",
             given_.mutable_reference_experiment_id());
  flags.Value("--band", "LOW:HIGH", "Such as 10Hz:2.5GHz or 0.1rad/s:1000rad/s", ParseBand,
              [this](const Band& band) {
                given_.set_min_frequency_hz(band.min_hz);
                given_.set_max_frequency_hz(band.max_hz);
                angular_ = band.angular;
              });
  flags.Value("--outputs", "N", "Rows of the response (default 1)", ParsePortCount,
              [this](int count) { given_.set_outputs(count); });
  flags.Value("--inputs", "N", "Columns of the response (default 1)", ParsePortCount,
              [this](int count) { given_.set_inputs(count); });
  flags.Value("--candidates", "LIST|FILE", "Ask only for these frequencies, each once",
              ParseFrequencies, [this](const std::vector<double>& hz) {
                given_.mutable_candidate_frequencies_hz()->Assign(hz.begin(), hz.end());
              });
  DeclareGoal(flags);
  DeclareKnowledge(flags);
  DeclareTimeDomain(flags);
}

void ExperimentFlags::DeclareGoal(Flags& flags) {
  flags.Group("Goal");
  goal_.Declare(flags);
  flags.Value("--relative-floor", "X",
              "For relative: smaller values count as this share of the peak (default 1e-3)",
              ParsePositive, [this](double value) { given_.set_relative_floor(value); });
  flags.Value("--strategy", "NAME", "verified (default), or masked-greedy for exact data",
              ParseName<v1::Strategy>, [this](auto value) { given_.set_strategy(value); });
  flags.Value("--mask-beta", "X", "For masked-greedy: narrowness of the notches (default 0.6)",
              ParsePositive, [this](double value) { given_.set_mask_beta(value); });
}

void ExperimentFlags::DeclareKnowledge(Flags& flags) {
  flags.Group("What is known");
  flags.Value("--noise-std", "X", "The noise on each value; 0 for exact data (default: estimated)",
              ParseNonNegative, [this](double value) { given_.set_noise_std(value); });
  flags.Value("--delay", "TIME|auto",
              "A known delay, such as 1.2ns; auto finds one for each port; 1.2ns+auto does both",
              ParseDelay, [this](const DelayChoice& delay) {
                given_.set_delay_s(delay.known_s);
                given_.set_estimate_delay(delay.estimate);
                no_delay_ = delay.known_s == 0 && !delay.estimate;
              });
  flags.Value("--point-time", "TIME",
              "How long a point takes, such as 500ms or 1s+2cycles; the planner then saves time",
              ParsePointTime, [this](const v1::Cost& cost) { *given_.mutable_cost() = cost; });
  flags.Value("--parameter", "TYPE", "What the values are: plain, s, y or z",
              ParseName<v1::ParameterType>, [this](auto type) { given_.set_parameter_type(type); });
  flags.Value("--reference-impedance", "OHMS", "For s: one for all ports, or a list (default 50)",
              ParseReals, [this](const std::vector<double>& ohms) {
                given_.mutable_reference_impedances_ohm()->Assign(ohms.begin(), ohms.end());
              });
  flags.Value("--feedthrough", "LIST", "The matrix D, row by row, or 0", ParseReals, &feedthrough_);
}

void ExperimentFlags::DeclareTimeDomain(Flags& flags) {
  flags.Group("Time domain");
  flags.Value("--sample-period", "TIME", "Play and record signals with this sampling period",
              ParseSeconds,
              [this](double value) { given_.mutable_time_domain()->set_sample_period_s(value); });
  flags.Value("--record-length", "N", "Samples in each record", ParseCount,
              [this](int count) { given_.mutable_time_domain()->set_record_length(count); });
  flags.Value("--amplitude", "X", "The largest sample to play (default 1)", ParsePositive,
              [this](double value) { given_.mutable_time_domain()->set_amplitude(value); });
  flags.Value("--settling-time", "TIME", "How long the transient lasts (default: found)",
              ParseSeconds,
              [this](double value) { given_.mutable_time_domain()->set_settling_time_s(value); });
}

absl::StatusOr<v1::Spec> ExperimentFlags::Resolve(const Client& client, const v1::Spec& defaults) {
  v1::Spec spec = defaults;
  bool inherits = !given_.reference_experiment_id().empty();
  if (!request_.experiment_id().empty()) {
    const absl::StatusOr<v1::Experiment> found = FetchExperiment(client, request_.experiment_id());
    if (found.ok()) {
      spec = found->spec();
      inherits = false;
    } else if (!absl::IsNotFound(found.status())) {
      return found.status();
    }
  }
  if (inherits) {
    SWEEPLESS_ASSIGN_OR_RETURN(spec, FetchInheritedSpec(client, given_.reference_experiment_id()));
    SWEEPLESS_RETURN_IF_ERROR(CheckSameQuantity(spec, defaults, given_));
    SWEEPLESS_RETURN_IF_ERROR(CheckNothingIsSwitchedOff(spec));
    inherited_ = spec;
  }
  SWEEPLESS_RETURN_IF_ERROR(LayOver(spec));

  if (const auto& candidates = spec.candidate_frequencies_hz();
      spec.max_frequency_hz() == 0 && !candidates.empty()) {
    spec.set_min_frequency_hz(*candidates.begin());
    spec.set_max_frequency_hz(*candidates.rbegin());
  }
  if (spec.max_frequency_hz() == 0) {
    return absl::InvalidArgumentError("a new experiment needs --band LOW:HIGH, such as 10Hz:20kHz");
  }
  if (spec.has_time_domain() &&
      (spec.time_domain().sample_period_s() <= 0 || spec.time_domain().record_length() == 0)) {
    return absl::InvalidArgumentError(
        "a time-domain experiment needs a positive --sample-period and a --record-length");
  }
  return spec;
}

absl::Status ExperimentFlags::LayOver(v1::Spec& spec) const {
  // Merging would append to the lists, and would skip a band or a part of a cost that is 0.
  if (given_.candidate_frequencies_hz_size() > 0) spec.clear_candidate_frequencies_hz();
  if (given_.reference_impedances_ohm_size() > 0) spec.clear_reference_impedances_ohm();
  if (given_.max_frequency_hz() > 0) spec.clear_min_frequency_hz();
  if (given_.has_cost()) spec.clear_cost();
  if (given_.parameter_type() > v1::PARAMETER_TYPE_UNSPECIFIED &&
      given_.parameter_type() != v1::PARAMETER_TYPE_S) {
    spec.clear_reference_impedances_ohm();
  }
  spec.MergeFrom(given_);
  return goal_.ApplyTo(spec);
}

// On the wire "off" is the same as unset, so the reference's value would quietly win.
absl::Status ExperimentFlags::CheckNothingIsSwitchedOff(const v1::Spec& inherited) const {
  SWEEPLESS_ASSIGN_OR_RETURN(const v1::UpdateExperimentRequest goal, goal_.AsUpdate());
  if (goal.has_passive() && !goal.passive() && inherited.passive()) {
    return absl::InvalidArgumentError(
        "--like takes --passive from the reference; take it back afterwards, with `sweepless "
        "update --no-passive`");
  }
  if (no_delay_ && (inherited.delay_s() != 0 || inherited.estimate_delay())) {
    return absl::InvalidArgumentError(
        "--like takes the delay from the reference, and --delay 0 cannot switch it off");
  }
  return absl::OkStatus();
}

// What the flags and the source have said. The server fills in the rest.
absl::StatusOr<v1::Spec> ExperimentFlags::WithoutInherited(const v1::Spec& spec) const {
  v1::Spec own;
  if (given_.has_time_domain()) *own.mutable_time_domain() = spec.time_domain();
  SWEEPLESS_RETURN_IF_ERROR(LayOver(own));
  if (!feedthrough_.empty()) *own.mutable_feedthrough() = spec.feedthrough();
  if (spec.noise_std() != inherited_->noise_std()) own.set_noise_std(spec.noise_std());
  if (!std::ranges::equal(spec.candidate_frequencies_hz(),
                          inherited_->candidate_frequencies_hz())) {
    *own.mutable_candidate_frequencies_hz() = spec.candidate_frequencies_hz();
    own.set_min_frequency_hz(spec.min_frequency_hz());
    own.set_max_frequency_hz(spec.max_frequency_hz());
  }
  return own;
}

absl::StatusOr<v1::CreateExperimentResponse> ExperimentFlags::Open(const Client& client,
                                                                   v1::Spec spec) const {
  if (!feedthrough_.empty()) SWEEPLESS_RETURN_IF_ERROR(SetFeedthrough(feedthrough_, spec));
  if (inherited_) {
    SWEEPLESS_ASSIGN_OR_RETURN(spec, WithoutInherited(spec));
  }
  v1::CreateExperimentRequest request = request_;
  *request.mutable_spec() = std::move(spec);
  absl::StatusOr<v1::CreateExperimentResponse> reply = client.CreateExperiment(request);
  if (absl::IsAlreadyExists(reply.status())) {
    return absl::AlreadyExistsError(
        absl::StrCat(reply.status().message(),
                     " (choose another --id, or change the goal with `sweepless update`)"));
  }
  if (!reply.ok() || reply->created() || request.labels().empty()) return reply;

  // Attaching leaves the labels as they are.
  auto update = RequestFor<v1::UpdateExperimentRequest>(reply->experiment().experiment_id());
  *update.mutable_labels() = request.labels();
  SWEEPLESS_ASSIGN_OR_RETURN(const auto updated, client.UpdateExperiment(update));
  *reply->mutable_experiment() = updated.experiment();
  return reply;
}

}  // namespace sweepless
