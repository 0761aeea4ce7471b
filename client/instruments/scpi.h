#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/cpp/instrument.h"
#include "client/instruments/dialogue.h"
#include "client/instruments/ports.h"
#include "client/instruments/scpi_profile.h"

namespace sweepless {

// How an instrument was before anything was changed.
struct InstrumentState {
  std::string identity;
  std::optional<bool> calibrated;                     // Unset if the profile cannot tell.
  std::optional<std::pair<double, double>> sweep_hz;  // From the profile's sweep_queries.
  size_t time_constant = 0;                           // Its index.
  std::vector<std::string> restore_commands;
};

// An instrument that is driven as its profile says. After any failure the connection is made
// afresh, so a late reply is never taken for another query's. One that was calibrated at the start
// and no longer is gives FAILED_PRECONDITION, as does any other check of the profile that fails.
class ScpiInstrument : public Instrument {
 public:
  ScpiInstrument(LinkAddress address, ScpiProfile profile, Ports ports, WaitLimits limits);
  ScpiInstrument(const ScpiInstrument&) = delete;
  ScpiInstrument& operator=(const ScpiInstrument&) = delete;
  ~ScpiInstrument() override;

  // Connects and sets the instrument up; Measure does so itself when it must. A set-up command that
  // the instrument rejects gives FAILED_PRECONDITION.
  absl::StatusOr<InstrumentState> Connect();

  absl::StatusOr<v1::Measurement> Measure(double frequency_hz) override;

  // Puts the settings back, also after Ctrl-C. The destructor does so if nobody has.
  absl::Status Restore();

 private:
  absl::Status Open();
  absl::Status SetUp();
  absl::StatusOr<InstrumentState> Remember();
  absl::StatusOr<std::string> AddTraces();

  // The command that a step comes to, or nothing; a check that fails is an error.
  absl::StatusOr<std::string> Resolve(const Step& step);
  absl::Status Perform(const std::vector<Step>& steps, double frequency_hz = 0);
  absl::Status PerformEach(const std::vector<Step>& steps);

  absl::StatusOr<v1::Measurement> MeasureConnected(double frequency_hz);
  absl::Status Settle(double frequency_hz);
  absl::Status AwaitSweep();
  absl::Status CheckErrors();
  absl::Status CheckCalibration(const std::string& when);
  absl::Status ReadValues(double asked_hz, v1::Measurement& measurement);
  absl::StatusOr<std::vector<double>> QueryNumbers(const std::string& query);
  absl::StatusOr<size_t> QueryTimeConstant();

  const LinkAddress address_;
  const ScpiProfile profile_;
  const Ports ports_;
  WaitLimits limits_;
  std::unique_ptr<Dialogue> dialogue_;
  std::optional<InstrumentState> found_;  // From the first connection until Restore.
};

}  // namespace sweepless
