#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/flags/flags.h"
#include "client/cli/flags/sweep_flags.h"
#include "client/cli/text/console.h"
#include "client/cpp/instrument.h"
#include "client/instruments/line_stream.h"
#include "client/instruments/plant.h"
#include "client/instruments/scpi.h"

namespace sweepless {

// Where `measure` gets its data: a plant, a file, a program or an analyser.
class Source {
 public:
  void Declare(Flags& flags);

  // Checks the flags and reads the files that they name, and returns the spec that a new experiment
  // starts from. `given` is what the flags say about the spec.
  absl::StatusOr<v1::Spec> Load(const Flags& flags, const v1::Spec& given, Console& console);

  // If `spec` declares exact data and the plant has --noise, declares that noise instead.
  void AdmitNoise(v1::Spec& spec) const;

  // Adapts `spec` to the source, and connects to an analyser.
  absl::Status Prepare(const v1::Spec& given, v1::Spec& spec, Console& console);

  // Makes `instruments` or `recorder` ready for the experiment's next measurement. `count` is that
  // of RunOptions.
  absl::Status Start(const v1::Experiment& experiment, int count);

  // Makes `plant` what the experiment's last measurement saw.
  absl::Status Finish(const v1::Experiment& experiment);

  // Ends the programs, or puts an analyser's settings back and warns if that fails.
  void Release(Console& console);

  // The file that the data comes from, or empty.
  const std::string& path() const { return replay_path_.empty() ? plant_name_ : replay_path_; }

  // The truth, for a source that knows it.
  std::optional<Plant> plant;
  std::optional<Sweep> sweep;

  int jobs = 1;
  std::vector<std::unique_ptr<Instrument>> instruments;  // One for each job.
  std::unique_ptr<Recorder> recorder;

 private:
  absl::Status CheckFlags(const Flags& flags) const;
  absl::Status ConnectAnalyser(const v1::Spec& spec, Console& console);

  std::string plant_name_, replay_path_, command_, scpi_address_, profile_name_;
  SweepFlags reading_;
  Noise noise_;
  double cable_delay_s_ = 0, detuning_ = 0;
  PlantDrift drift_;
  int records_ = 0;  // That the plant has played, in earlier runs too.
  WaitLimits limits_;
  ScpiProfile profile_;
  LinkAddress link_address_;
  ScpiInstrument* analyser_ = nullptr;  // The instrument, if it is one.
};

}  // namespace sweepless
