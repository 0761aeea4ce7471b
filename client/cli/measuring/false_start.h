#pragma once

// A false start is an experiment that a run created and never gave any data. It stays as any other,
// but must not hold its --id against the corrected command.

#include <functional>
#include <string>
#include <utility>

#include "client/cli/text/console.h"
#include "client/cpp/client.h"
#include "client/cpp/instrument.h"
#include "client/instruments/line_stream.h"

namespace sweepless {

// The record of that, in a file among the user's state. Without a file nothing is replaced, so
// failures to write one are ignored.
class FalseStart {
 public:
  // `given` and `defaults` are what this command's flags and its source say about the spec.
  FalseStart(const v1::Spec& given, const v1::Spec& defaults);

  // Deletes experiment `id` if it is a false start of another spec, this command
  // describes a whole one, and nobody is at work on it.
  absl::Status Discard(const Client& client, const std::string& id, Console& console) const;

  // Records the experiment that the rig `client_id` has just created. While this object lives,
  // nobody discards it.
  void Mark(const v1::Experiment& experiment, const std::string& client_id);

  // To be called before any data is stored, on the server or in the spool.
  static void Clear(const v1::Experiment& experiment);

 private:
  std::string digest_;
  bool whole_ = false;
  Descriptor lock_;
};

// Passes on what an instrument or a recorder gives, and calls `on_data` before the first data.
class WatchedRig : public Instrument, public Recorder {
 public:
  // Only the one that is used need exist.
  WatchedRig(Instrument* instrument, Recorder* recorder, std::function<void()> on_data)
      : instrument_(instrument), recorder_(recorder), on_data_(std::move(on_data)) {}

  absl::StatusOr<v1::Measurement> Measure(double frequency_hz) override {
    return Note(instrument_->Measure(frequency_hz));
  }
  absl::StatusOr<Recording> Play(int input_index, absl::Span<const double> samples) override {
    return Note(recorder_->Play(input_index, samples));
  }

 private:
  template <typename Result>
  Result Note(Result result) {
    if (result.ok() && on_data_) std::exchange(on_data_, nullptr)();
    return result;
  }

  Instrument* const instrument_;
  Recorder* const recorder_;
  std::function<void()> on_data_;
};

}  // namespace sweepless
