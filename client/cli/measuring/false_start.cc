#include "client/cli/measuring/false_start.h"

#include <algorithm>
#include <filesystem>
#include <tuple>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "client/cli/flags/rig_flags.h"
#include "client/cli/session/queries.h"
#include "client/formats/text.h"

namespace sweepless {
namespace {

// The time of creation tells apart experiments of one id, also on different servers.
std::filesystem::path MarkOf(const v1::Experiment& experiment) {
  const std::string key = experiment.experiment_id() + experiment.create_time().SerializeAsString();
  return absl::StrCat(RigFlags::StateDirectory(), "/false-starts/", std::hash<std::string>()(key));
}

}  // namespace

FalseStart::FalseStart(const v1::Spec& given, const v1::Spec& defaults)
    : digest_(absl::StrCat(std::hash<std::string>()(given.SerializeAsString() + "/" +
                                                    defaults.SerializeAsString()))),
      whole_(given.max_frequency_hz() > 0 || defaults.max_frequency_hz() > 0 ||
             !given.candidate_frequencies_hz().empty() ||
             !given.reference_experiment_id().empty()) {}

absl::Status FalseStart::Discard(const Client& client, const std::string& id,
                                 Console& console) const {
  if (id.empty() || !whole_) return absl::OkStatus();
  const absl::StatusOr<v1::Experiment> experiment = FetchExperiment(client, id);
  if (absl::IsNotFound(experiment.status())) return absl::OkStatus();
  SWEEPLESS_RETURN_IF_ERROR(experiment.status());
  const std::filesystem::path path = MarkOf(*experiment);
  const Descriptor mark(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!mark.valid() || flock(mark.get(), LOCK_EX | LOCK_NB) != 0) return absl::OkStatus();

  // The file has the digest, a blank and the rig's name.
  const std::pair<std::string, std::string> marked =
      absl::StrSplit(formats::ReadBytes(path).value_or(digest_), absl::MaxSplits(' ', 1));
  const auto others = [&](const v1::Lease& lease) { return lease.client_id() != marked.second; };
  if (marked.first == digest_ ||
      std::any_of(experiment->leases().begin(), experiment->leases().end(), others)) {
    return absl::OkStatus();
  }
  // Unlike the progress, this list does not wait for a fit, and has retracted measurements too.
  SWEEPLESS_ASSIGN_OR_RETURN(const auto stored, FetchMeasurements(client, id));
  if (!stored.empty()) return absl::OkStatus();
  SWEEPLESS_RETURN_IF_ERROR(
      client.DeleteExperiment(RequestFor<v1::DeleteExperimentRequest>(id)).status());
  Clear(*experiment);
  console.Note(absl::StrCat("Experiment ", id, " had no measurements, and starts afresh"));
  return absl::OkStatus();
}

void FalseStart::Mark(const v1::Experiment& experiment, const std::string& client_id) {
  const std::filesystem::path path = MarkOf(experiment);
  std::error_code ignored;
  std::filesystem::create_directories(path.parent_path(), ignored);
  lock_ = Descriptor();  // An earlier lock of ours would block the new one.
  lock_ = Descriptor(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  const std::string text = absl::StrCat(digest_, " ", client_id);
  if (flock(lock_.get(), LOCK_EX) == 0) std::ignore = write(lock_.get(), text.data(), text.size());
}

void FalseStart::Clear(const v1::Experiment& experiment) {
  std::error_code ignored;
  std::filesystem::remove(MarkOf(experiment), ignored);
}

}  // namespace sweepless
