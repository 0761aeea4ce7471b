#pragma once

// A run that fails before it has any data takes back the experiment that it made. Otherwise that
// would hold its --id, and refuse the corrected command for having another spec.

#include <string>

#include "client/cli/session.h"
#include "client/cpp/instrument.h"

namespace sweepless {

// Passes on what an instrument or a recorder gives, and notes whether that was ever data. The
// server cannot tell: data may wait in the spool, or be one input's share of a measurement.
class WatchedRig : public Instrument, public Recorder {
 public:
  // Only the one that is used need exist.
  WatchedRig(Instrument* instrument, Recorder* recorder)
      : instrument_(instrument), recorder_(recorder) {}

  absl::StatusOr<v1::Measurement> Measure(double frequency_hz) override {
    return Note(instrument_->Measure(frequency_hz));
  }
  absl::StatusOr<Recording> Play(int input_index, absl::Span<const double> samples) override {
    return Note(recorder_->Play(input_index, samples));
  }

  bool gave_data() const { return gave_data_; }

 private:
  template <typename Result>
  Result Note(Result result) {
    gave_data_ |= result.ok();
    return result;
  }

  Instrument* const instrument_;
  Recorder* const recorder_;
  bool gave_data_ = false;
};

// Deletes the experiment unless it has measurements or a rig other than `client_id` is at work on
// it, and returns whether it did. It does not wait for a server that is away.
bool WithdrawIfEmpty(Session& session, const std::string& id, const std::string& client_id);

}  // namespace sweepless
