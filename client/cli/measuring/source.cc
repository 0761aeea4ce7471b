#include "client/cli/measuring/source.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <thread>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include "client/cli/flags/rig_flags.h"
#include "client/cli/session/interrupt.h"
#include "client/cli/text/quantities.h"
#include "client/instruments/program.h"
#include "client/instruments/program_recorder.h"
#include "client/instruments/replay.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// From 0.02, 2% or 600ppm; not a number if it is none of these.
double ParseChange(absl::string_view text) {
  const double unit = absl::ConsumeSuffix(&text, "ppm") ? 1e-6
                      : absl::ConsumeSuffix(&text, "%") ? 0.01
                                                        : 1;
  return unit * ParseReal(text).value_or(NAN);
}

absl::StatusOr<double> ParseDetuning(absl::string_view text) {
  if (const double share = ParseChange(text); std::abs(share) < 1) return share;
  return absl::InvalidArgumentError("must be between -100% and 100%, such as 2% or -500ppm");
}

absl::StatusOr<PlantDrift> ParseDrift(absl::string_view text) {
  PlantDrift drift;
  for (absl::string_view part : absl::StrSplit(text, ',')) {
    double& rate = absl::ConsumePrefix(&part, "gain=") ? drift.gain : drift.frequency;
    rate = ParseChange(part);
    if (!(std::abs(rate) <= 1)) {
      return absl::InvalidArgumentError(
          "must be at most 100%, such as 600ppm, gain=5% or 600ppm,gain=5%");
    }
  }
  return drift;
}

}  // namespace

void Source::Declare(Flags& flags) {
  flags.Group("Source (exactly one)");
  flags.Text("--scpi", "ADDRESS",
             "An instrument at HOST:PORT, at TCPIP::HOST::INSTR (VXI-11) or on a serial port such "
             "as /dev/ttyUSB0:9600; needs --profile",
             &scpi_address_);
  flags.Text("--exec", "COMMAND",
             "A program that reads a frequency in Hz on each line, and answers with a line of "
             "real and imaginary parts; with --sample-period, one that plays and records signals",
             &command_);
  flags.Text("--replay", "FILE", "A recorded sweep, which gives the band and the candidates",
             &replay_path_);
  flags.Text("--plant", "NAME|FILE",
             "A simulation: penzl, rlc, a model's .json export, or a MAT file with A, B, C, [D, E]",
             &plant_name_);

  flags.Group("Source options");
  flags.Text("--profile", "NAME|FILE", "For --scpi: see `sweepless profiles`", &profile_name_);
  flags.Value("--jobs", "N",
              "For --exec: run this many copies at once, each with its number in $SWEEPLESS_JOB",
              ParseBatchSize, &jobs);
  flags.Value("--instrument-timeout", "TIME",
              "How long one answer may take, beyond twice the --point-time (default 60s)",
              ParseWait, &limits_.timeout);
  flags.Value("--noise", "X", "For --plant: add noise with this standard deviation",
              ParseNonNegative, &noise_.std);
  flags.Value("--seed", "N", "The seed of that noise (default 0)", ParseIndex, &noise_.seed);
  flags.Value("--cable-delay", "TIME", "For --plant: delay its whole response by this much",
              ParseSeconds, &cable_delay_s_);
  flags.Value("--detune", "SHARE",
              "For --plant: another unit of it, with its frequencies higher by this much, as in 2%",
              ParseDetuning, &detuning_);
  flags.Value("--drift", "RATE",
              "For --plant: its frequencies rise by this much an hour, as in 600ppm, or its gain "
              "does, as in gain=5%. Each measurement takes a simulated minute",
              ParseDrift, &drift_);
  reading_.Declare(flags);
}

absl::Status Source::CheckFlags(const Flags& flags) const {
  const auto given = [&](const char* name) { return flags.Given(name); };
  if (std::ranges::count_if(std::array{"--scpi", "--exec", "--replay", "--plant"}, given) != 1) {
    return absl::InvalidArgumentError(
        "measure needs exactly one of --scpi, --exec, --replay and --plant");
  }
  // A flag that had no effect would mislead.
  const std::pair<std::string, const char*> needs[] = {
      {"--scpi", "--profile"},
      {"--profile", "--scpi"},
      {"--jobs", "--exec"},
      {"--noise", "--plant"},
      {"--seed", "--plant"},
      {"--cable-delay", "--plant"},
      {"--detune", "--plant"},
      {"--drift", "--plant"},
      {flags.GivenIn(SweepFlags::kHeading), "--replay"}};
  for (const auto& [flag, needed] : needs) {
    if (flags.Given(flag) && !given(needed)) {
      return absl::InvalidArgumentError(absl::StrCat(flag, " needs ", needed));
    }
  }
  if (given("--ports") && !given("--scpi") && !given("--replay")) {
    return absl::InvalidArgumentError(
        "--ports needs --scpi or --replay; use --outputs and --inputs");
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Spec> Source::Load(const Flags& flags, const v1::Spec& given, Console& console) {
  SWEEPLESS_RETURN_IF_ERROR(CheckFlags(flags));
  limits_.cancelled = Interrupted;
  if (!replay_path_.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(sweep, reading_.Read(replay_path_, console));
    return SpecOf(*sweep);
  }
  v1::Spec spec;
  spec.set_outputs(1);
  spec.set_inputs(1);
  if (!plant_name_.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(plant, LoadPlant(plant_name_));
    SWEEPLESS_ASSIGN_OR_RETURN(plant, DetunedPlant(*plant, detuning_));
    if (cable_delay_s_ < 0) return absl::InvalidArgumentError("--cable-delay must be 0 or more");
    if (cable_delay_s_ > 0) plant = BehindCable(*plant, cable_delay_s_);
    spec.set_outputs(plant->outputs);
    spec.set_inputs(plant->inputs);
    if (given.candidate_frequencies_hz().empty()) {
      spec.set_min_frequency_hz(plant->min_frequency_hz);
      spec.set_max_frequency_hz(plant->max_frequency_hz);
    }
    SWEEPLESS_RETURN_IF_ERROR(DriftedPlant(*plant, drift_, 0).status());
    if (noise_.std == 0 && drift_.none()) spec.set_noise_std(0);
  } else if (!scpi_address_.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(profile_, LoadScpiProfile(profile_name_));
    SWEEPLESS_ASSIGN_OR_RETURN(link_address_,
                               ParseLinkAddress(scpi_address_, profile_.port, profile_.baud));
    const int usual = profile_.parameter == v1::PARAMETER_TYPE_S ? 2 : 1;
    const Ports ports = reading_.ports.value_or(
        given.outputs() == 0 && given.inputs() == 0
            ? PortsInReply(profile_.reply).value_or(FirstPorts(usual, usual))
            : FirstPorts(std::max(given.outputs(), 1), std::max(given.inputs(), 1)));
    spec.set_outputs(ports.outputs.size());
    spec.set_inputs(ports.inputs.size());
    if (ports.square()) spec.set_parameter_type(profile_.parameter);
  }
  return spec;
}

void Source::AdmitNoise(v1::Spec& spec) const {
  if (spec.has_noise_std() && spec.noise_std() == 0) spec.set_noise_std(noise_.std);
}

absl::Status Source::Prepare(const v1::Spec& given, v1::Spec& spec, Console& console) {
  if (sweep) return ConfineToSweep(*sweep, spec, !given.candidate_frequencies_hz().empty());
  if (plant) return CheckShape(spec, plant->outputs, plant->inputs, "plant");
  if (jobs > 1 && spec.has_time_domain()) {
    return absl::InvalidArgumentError(
        "--jobs is not for the time domain, where --count puts more tones in one record");
  }
  limits_.seconds_per_point = spec.cost().seconds_per_point();
  limits_.cycles_per_point = spec.cost().cycles_per_point();
  if (scpi_address_.empty()) return absl::OkStatus();
  if (spec.has_time_domain()) {
    return absl::InvalidArgumentError(
        "--scpi measures frequencies; a time-domain rig uses --exec, or `next` and `submit`");
  }
  return ConnectAnalyser(spec, console);
}

absl::Status Source::ConnectAnalyser(const v1::Spec& spec, Console& console) {
  const Ports ports = reading_.ports.value_or(FirstPorts(spec.outputs(), spec.inputs()));
  SWEEPLESS_RETURN_IF_ERROR(
      CheckShape(spec, ports.outputs.size(), ports.inputs.size(), "choice of --ports"));
  auto analyser = std::make_unique<ScpiInstrument>(link_address_, profile_, ports, limits_);
  analyser_ = analyser.get();
  instruments.push_back(std::move(analyser));
  SWEEPLESS_ASSIGN_OR_RETURN(const InstrumentState found, analyser_->Connect());

  console.Note("Instrument: " + found.identity);
  if (found.calibrated == true) {
    console.Note("It is calibrated, which is checked at every point");
  } else if (found.calibrated == false) {
    console.Warn("the instrument is not calibrated, so the data is uncorrected");
  } else if (profile_.parameter == v1::PARAMETER_TYPE_S) {
    console.Note("The profile has no key `calibrated`, so a lost calibration would go unnoticed");
  }
  if (found.calibrated == true && found.sweep_hz &&
      (spec.min_frequency_hz() < found.sweep_hz->first ||
       spec.max_frequency_hz() > found.sweep_hz->second)) {
    console.Warn(absl::StrCat(
        "the band reaches beyond the instrument's sweep of ",
        FormatQuantity(found.sweep_hz->first, "Hz"), " to ",
        FormatQuantity(found.sweep_hz->second, "Hz"),
        "; unless it was calibrated over a wider one, it extrapolates its calibration"));
  }
  if (profile_.reply.guessed) {
    console.Warn(
        "the profile does not say which numbers of a point are its value, so the last two are "
        "taken; "
        "name them with the key `numbers`");
  }
  return absl::OkStatus();
}

void Source::Release(Console& console) {
  if (!command_.empty()) {
    // Each program may take seconds to leave, so they do so at once.
    std::vector<std::jthread> leaving;
    leaving.reserve(instruments.size());
    for (auto& program : instruments) leaving.emplace_back([&program] { program.reset(); });
  }
  const absl::Status status = analyser_ != nullptr ? analyser_->Restore() : absl::OkStatus();
  if (!status.ok()) {
    console.Warn(
        absl::StrCat("the instrument's settings may not be as they were: ", status.message()));
  }
}

absl::Status Source::Finish(const v1::Experiment& experiment) {
  if (!plant || drift_.none()) return absl::OkStatus();
  const int taken = recorder ? records_ : experiment.progress().measurement_count();
  SWEEPLESS_ASSIGN_OR_RETURN(plant, DriftedPlant(*plant, drift_, taken - 1));
  if (recorder) {
    SWEEPLESS_ASSIGN_OR_RETURN(
        plant, SamplePlant(*plant, experiment.spec().time_domain().sample_period_s()));
  }
  return absl::OkStatus();
}

absl::Status Source::Start(const v1::Experiment& experiment, int count) {
  const v1::Spec& spec = experiment.spec();
  noise_.measured_before = experiment.progress().measurement_count();
  drift_.start = absl::FromUnixSeconds(experiment.create_time().seconds());
  if (spec.has_time_domain() && !plant) {
    recorder = std::make_unique<ProgramRecorder>(command_, spec.outputs(),
                                                 spec.time_domain().sample_period_s(), limits_);
  } else if (spec.has_time_domain()) {
    const double period_s = spec.time_domain().sample_period_s();
    if (drift_.none()) {
      SWEEPLESS_ASSIGN_OR_RETURN(plant, SamplePlant(*plant, period_s));
    }
    const int tones = count > 0 ? count : 2;
    records_ = (experiment.progress().measurement_count() + tones - 1) / tones * spec.inputs();
    recorder = SimulateRecorder(*plant, period_s, noise_, drift_, records_);
  } else if (plant) {
    SWEEPLESS_ASSIGN_OR_RETURN(instruments.emplace_back(),
                               SimulateInstrument(*plant, noise_, drift_));
  } else if (sweep) {
    instruments.push_back(std::make_unique<ReplayInstrument>(*sweep));
  } else if (!command_.empty()) {
    for (int job = 1; job <= jobs; ++job) {
      instruments.push_back(std::make_unique<ProgramInstrument>(
          command_, spec.outputs() * spec.inputs(), limits_, job));
    }
  }
  return absl::OkStatus();
}

}  // namespace sweepless
