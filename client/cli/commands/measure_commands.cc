// `measure`, which runs a whole experiment, and `profiles`.

#include <algorithm>
#include <deque>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_format.h>

#include "client/cli/commands/command.h"
#include "client/cli/flags/experiment_flags.h"
#include "client/cli/flags/output_flags.h"
#include "client/cli/flags/rig_flags.h"
#include "client/cli/measuring/accuracy.h"
#include "client/cli/measuring/false_start.h"
#include "client/cli/measuring/source.h"
#include "client/cli/session/interrupt.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/json.h"
#include "client/cli/text/summary.h"
#include "client/instruments/replay.h"

namespace sweepless {
namespace {

class MeasureCommand : public Command {
 public:
  MeasureCommand()
      : Command("measure", "Measure until the model is good enough", R"(Examples:
  sweepless measure --plant penzl --noise 0.01 --compare
  sweepless measure --scpi vna:5025 --profile keysight-pna --band 1GHz:2GHz --output dut.s2p
  sweepless measure --exec './my_rig.py' --band 10Hz:20kHz --id shaker-7 --output model.mat
  sweepless measure --exec './my_rig.py' --id shaker-8 --like shaker-7 --point-time 1s+2cycles
  sweepless measure --exec './solver.sh' --band 1GHz:4GHz --noise-std 0 --jobs 8
  sweepless measure --replay filter.s2p --tolerance 2e-2 --output filter.cir
  sweepless measure --local lab.db --scpi /dev/ttyACM0 --profile nanovna --band 10MHz:30MHz

After Ctrl-C or a failure nothing is lost: run it again with the same --id.)") {
    source_.Declare(flags);
    experiment_.Declare(flags);
    output_.Declare(flags);
    flags.Switch("--compare", "For --plant and --replay: also fit an even sweep of as many points",
                 &compare_);
    flags.Group("Rig");
    rig_.DeclareCount(flags);
    rig_.DeclareClientId(flags);
    rig_.DeclareLease(flags);
    flags.Value("--attempts", "N", "Tries before a frequency is unmeasurable (default 3)",
                ParseCount, &rig_.options.attempts);
    rig_.DeclareSpool(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    Console& console = session.console;
    SWEEPLESS_RETURN_IF_ERROR(output_.CheckPaths(source_.path()));
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Spec defaults,
                               source_.Load(flags, experiment_.given(), console));
    if (flags.Given("--count") && rig_.options.count < source_.jobs) {
      return absl::InvalidArgumentError(
          "--count must be at least --jobs, or some copies would idle");
    }
    // What a real instrument has measured must not end with the command.
    session.DefaultLocalStore(simulated() ? "" : RigFlags::StateDirectory() + "/local.db");
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    FalseStart false_start(experiment_.given(), defaults);
    SWEEPLESS_RETURN_IF_ERROR(false_start.Discard(client, *experiment_.mutable_id(), console));
    SWEEPLESS_ASSIGN_OR_RETURN(v1::Spec spec, experiment_.Resolve(client, defaults));
    if (experiment_.inherits() && !flags.Given("--noise-std")) source_.AdmitNoise(spec);
    SWEEPLESS_RETURN_IF_ERROR(output_.CheckSuits(spec));
    SWEEPLESS_RETURN_IF_ERROR(rig_.CheckCount(spec));
    if (compare_ && (!simulated() || spec.has_time_domain())) {
      return absl::InvalidArgumentError("--compare needs --plant or --replay, and no time domain");
    }
    if (compare_ && flags.Given("--drift"))
      return absl::InvalidArgumentError(
          "--compare needs a plant that keeps still, without --drift");
    CatchInterrupts();
    absl::Cleanup release = [&] { source_.Release(console); };
    SWEEPLESS_RETURN_IF_ERROR(source_.Prepare(experiment_.given(), spec, console));
    SWEEPLESS_ASSIGN_OR_RETURN(const auto opened, experiment_.Open(client, spec));

    const std::string& id = opened.experiment().experiment_id();
    console.Note((opened.created() ? "Experiment " : "Carrying on with experiment ") + id);
    rig_.options.client_id = rig_.ClaimClientId(id);
    if (opened.created() && flags.Given("--id"))
      false_start.Mark(opened.experiment(), rig_.options.client_id);
    absl::Status status = source_.Start(opened.experiment(), rig_.options.count);
    if (status.ok()) status = Measure(client, opened.experiment(), console);
    std::move(release).Invoke();
    if (status.ok()) return Conclude(client, id, session);
    // Data that the server has refused is no first measurement.
    if (absl::IsInvalidArgument(status) && opened.created() && flags.Given("--id")) {
      false_start.Mark(opened.experiment(), rig_.options.client_id);
    }
    if (session.local_store() == "") return status;  // A temporary store is gone.
    return absl::Status(status.code(),
                        absl::StrFormat("%s (carry on with --id %s)", status.message(), id));
  }

 private:
  bool simulated() const { return source_.plant || source_.sweep; }

  absl::Status Measure(const Client& client, const v1::Experiment& experiment, Console& console) {
    RunOptions options = rig_.options;
    // Simulated data is cheaper to make again than to sync to a disk.
    if (!simulated()) options.spool_directory = rig_.SpoolDirectory();
    options.on_warning = [&](const std::string& warning) { console.Warn(warning); };
    v1::Progress latest;
    options.on_progress = [&](const v1::Progress& progress) {
      latest = progress;
      ShowProgress(console, latest, experiment.spec().tolerance());
    };
    options.on_point = [&](int done, int size) {
      if (console.on_terminal() && size > 2) {
        ShowProgress(console, latest, experiment.spec().tolerance(), done);
      }
    };
    const auto on_data = [&] { FalseStart::Clear(experiment); };
    if (source_.recorder) {
      WatchedRig rig(nullptr, source_.recorder.get(), on_data);
      return sweepless::Run(client, experiment, static_cast<Recorder&>(rig), options).status();
    }
    std::deque<WatchedRig> rigs;
    std::vector<Instrument*> instruments;
    instruments.reserve(source_.instruments.size());
    for (const auto& instrument : source_.instruments) {
      instruments.push_back(&rigs.emplace_back(instrument.get(), nullptr, on_data));
    }
    return RunInParallel(client, experiment, instruments, options).status();
  }

  absl::StatusOr<Outcome> Conclude(const Client& client, const std::string& id, Session& session) {
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Experiment experiment, FetchExperiment(client, id));
    SWEEPLESS_ASSIGN_OR_RETURN(const auto fitted, FetchModel(client, id));
    SWEEPLESS_RETURN_IF_ERROR(source_.Finish(experiment));
    const bool angular = flags.Given("--band") ? experiment_.band_in_rad_per_s()
                                               : source_.plant && source_.plant->angular;
    Summary summary(experiment, fitted, angular);
    absl::Status status;
    if (fitted && simulated()) status = AddAccuracy(client, experiment, fitted->model(), summary);
    summary.Print(session);
    status.Update(output_.Write(client, experiment, session.console));
    SWEEPLESS_RETURN_IF_ERROR(status);
    return OutcomeOf(experiment.progress());
  }

  absl::Status AddAccuracy(const Client& client, const v1::Experiment& experiment,
                           const v1::Model& model, Summary& summary) {
    if (source_.sweep)
      SWEEPLESS_RETURN_IF_ERROR(AddUnusedPoints(client, experiment, model, summary));
    SWEEPLESS_ASSIGN_OR_RETURN(const double error, TrueError(experiment, model));
    summary.AddRow(source_.sweep ? "On all points" : "True error", FormatError(error));
    summary.AddMember("true_error", ToJson(error));
    if (!compare_) return absl::OkStatus();

    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Model even,
                               FitEvenSweep(client, experiment, *source_.instruments.front()));
    SWEEPLESS_ASSIGN_OR_RETURN(const double even_error, TrueError(experiment, even));
    summary.AddRow("Even sweep", absl::StrFormat("%s, from as many points and the same fit",
                                                 FormatError(even_error)));
    summary.AddMember("even_sweep_error", ToJson(even_error));
    return absl::OkStatus();
  }

  absl::StatusOr<double> TrueError(const v1::Experiment& experiment, const v1::Model& model) const {
    if (source_.sweep) return ErrorAgainst(*source_.sweep, experiment, model);
    SWEEPLESS_ASSIGN_OR_RETURN(const Sweep truth,
                               TrueResponse(*source_.plant, experiment.spec(), model));
    return ErrorAgainst(truth, experiment, model);
  }

  absl::Status AddUnusedPoints(const Client& client, const v1::Experiment& experiment,
                               const v1::Model& model, Summary& summary) const {
    SWEEPLESS_ASSIGN_OR_RETURN(const auto stored,
                               FetchMeasurements(client, experiment.experiment_id()));
    std::vector<double> used_hz;
    for (const v1::StoredMeasurement& entry : stored) {
      if (!entry.retracted()) used_hz.push_back(entry.measurement().frequency_hz());
    }
    std::ranges::sort(used_hz);
    const std::vector<double> all_hz = FrequenciesOf(*source_.sweep);
    const size_t used = std::ranges::count_if(
        all_hz, [&](double hz) { return std::ranges::binary_search(used_hz, hz); });
    summary.AddRow("Needed", absl::StrFormat("%d of the file's %d points", used, all_hz.size()));
    summary.AddMember("points_used", ToJson(used));
    summary.AddMember("points_recorded", ToJson(all_hz.size()));
    if (used == all_hz.size()) return absl::OkStatus();
    SWEEPLESS_ASSIGN_OR_RETURN(const double error,
                               ErrorAgainst(*source_.sweep, experiment, model, used_hz));
    summary.AddRow("Error on the rest", FormatError(error));
    summary.AddMember("unused_points_error", ToJson(error));
    return absl::OkStatus();
  }

  Source source_;
  ExperimentFlags experiment_;
  OutputFlags output_;
  RigFlags rig_;
  bool compare_ = false;
};

class ProfilesCommand : public Command {
 public:
  ProfilesCommand()
      : Command("profiles", "List the built-in profiles of instruments, or print one", R"(Example:
  sweepless profiles keysight-pna > my-analyser.toml)") {
    flags.Text("NAME", "NAME", "The profile to print, as TOML", &name_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    Table table;
    std::string json = "{}";
    for (const auto& [profile_name, text] : ShippedProfiles()) {
      if (profile_name == name_) {
        session.PrintResult(text, WithMember("{}", "toml", ToJson(text)));
        return Outcome::kSuccess;
      }
      SWEEPLESS_ASSIGN_OR_RETURN(const ScpiProfile profile, LoadScpiProfile(profile_name));
      table.push_back({profile_name, profile.description});
      json = WithMember(json, profile_name, ToJson(profile.description));
    }
    if (!name_.empty()) {
      return absl::NotFoundError(absl::StrFormat(
          "no profile \"%s\" is built in; `sweepless profiles` lists those that are", name_));
    }
    session.PrintResult(FormatTable(table, "ll"), json);
    return Outcome::kSuccess;
  }

 private:
  std::string name_;
};

}  // namespace

std::unique_ptr<Command> MakeMeasureCommand() { return std::make_unique<MeasureCommand>(); }
std::unique_ptr<Command> MakeProfilesCommand() { return std::make_unique<ProfilesCommand>(); }

}  // namespace sweepless
