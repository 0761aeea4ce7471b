#pragma once

// Internal to the library: one submission, from its first measurement to the server's reply.

#include <memory>
#include <string>
#include <utility>

#include <absl/strings/str_cat.h>

#include "client/cpp/run.h"
#include "client/cpp/spool.h"
#include "client/cpp/unique_id.h"
#include "core/status_macros.h"

namespace sweepless {

inline void Warn(const RunOptions& options, const std::string& warning) {
  if (options.on_warning) options.on_warning(warning);
}

inline absl::Status Submit(const Client& client, const v1::SubmitMeasurementsRequest& request,
                           const RunOptions& /*options*/) {
  return client.SubmitMeasurements(request).status();
}

inline absl::Status Submit(const Client& client, const v1::SubmitRecordRequest& request,
                           const RunOptions& options) {
  SWEEPLESS_ASSIGN_OR_RETURN(const v1::SubmitRecordResponse reply, client.SubmitRecord(request));
  for (const std::string& warning : reply.warnings()) Warn(options, warning);
  return absl::OkStatus();
}

// Whether sending the same data again would change nothing.
inline bool IsRefusal(const absl::Status& status) {
  return absl::IsInvalidArgument(status) || absl::IsAlreadyExists(status) ||
         absl::IsFailedPrecondition(status);
}

// Submits `request`, and removes its `file`, if it has one, once the server has the data.
template <typename Request>
absl::Status Deliver(const Client& client, const Request& request, SpoolFile* file,
                     const RunOptions& options) {
  absl::Status status = Submit(client, request, options);
  if (file == nullptr) return status;
  if (status.ok()) {
    file->Remove();
    return status;
  }
  // Data that the server refuses would otherwise stop every later run.
  const bool refused = IsRefusal(status);
  if (refused) file->SetAside();
  Warn(options, absl::StrCat("the last data is kept in ", file->path(),
                             refused ? "" : ", and the next run of this experiment sends it"));
  return status;
}

// Collects the pieces of each round's request, in memory and in the spool.
template <typename Request>
class Outbox {
 public:
  // The arguments must outlive it.
  Outbox(const Client& client, const v1::Experiment& experiment, const RunOptions& options)
      : client_(client),
        experiment_(experiment),
        options_(options),
        spooling_(!options.spool_directory.empty()) {}

  void Add(Request piece) {
    if (request_.request_id().empty()) {
      piece.set_experiment_id(experiment_.experiment_id());
      piece.set_client_id(options_.client_id);
      piece.set_request_id(NewRequestId());
    }
    request_.MergeFrom(piece);
    if (!spooling_) return;
    // A full disk here is no reason to keep the data from the server.
    if (const absl::Status kept = Keep(piece); !kept.ok()) {
      Warn(options_, absl::StrCat(kept.message(), "; unsent data is held in memory only"));
      if (file_) file_->Remove();
      file_.reset();
      spooling_ = false;
    }
  }

  // Sends what was added, if anything, and starts afresh.
  absl::Status Send() {
    if (request_.request_id().empty()) return absl::OkStatus();
    const std::unique_ptr<SpoolFile> file = std::move(file_);
    return Deliver(client_, std::exchange(request_, {}), file.get(), options_);
  }

 private:
  absl::Status Keep(const Request& piece) {
    if (!file_) {
      SWEEPLESS_ASSIGN_OR_RETURN(file_, SpoolFile::Create(options_.spool_directory, experiment_));
    }
    return file_->Append(piece);
  }

  const Client& client_;
  const v1::Experiment& experiment_;
  const RunOptions& options_;
  bool spooling_;
  Request request_;
  std::unique_ptr<SpoolFile> file_;
};

}  // namespace sweepless
