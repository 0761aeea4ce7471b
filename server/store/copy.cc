#include <algorithm>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "core/status_macros.h"
#include "server/store/admin_commands.h"
#include "server/store/store.h"

namespace sweepless {
namespace {

enum class CopyOutcome { kCopied, kPresent, kConflict };

// Oldest first, so that lists have the same order in both stores.
absl::StatusOr<std::vector<std::string>> SelectExperiments(Store& source,
                                                           const CopyRequest& request) {
  if (!request.ids.empty()) {
    for (const std::string& id : request.ids)
      SWEEPLESS_RETURN_IF_ERROR(source.GetHead(id).status());
    return request.ids;
  }
  for (const std::string& campaign : request.campaigns) {
    SWEEPLESS_ASSIGN_OR_RETURN(const auto one, source.List({.campaigns = {{campaign}}}, 0, 1));
    if (one.empty()) return absl::NotFoundError("no experiment belongs to campaign " + campaign);
  }
  constexpr int kPageSize = 1000;
  ExperimentFilter filter;
  if (!request.campaigns.empty()) filter.campaigns = request.campaigns;
  std::vector<std::string> ids;
  for (int64_t before = 0;;) {
    SWEEPLESS_ASSIGN_OR_RETURN(const auto page, source.List(filter, before, kPageSize));
    if (page.empty()) break;
    for (const ExperimentHead& head : page) ids.push_back(head.id);
    before = page.back().serial;
  }
  std::ranges::reverse(ids);
  return ids;
}

// Whether `target` has the experiment as it is in `record` and `log`, or as it went on from there.
absl::StatusOr<bool> HoldsAlready(Store& target, const ExperimentRecord& record,
                                  const std::vector<LogEntry>& log) {
  SWEEPLESS_ASSIGN_OR_RETURN(const ExperimentRecord held, target.Get(record.head.id));
  if (held.spec != record.spec || held.head.campaign != record.head.campaign ||
      held.head.revision < record.head.revision) {
    return false;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<LogEntry> held_log,
                             target.ReadLog(held.head.serial, 0, record.head.revision));
  return std::ranges::equal(log, held_log, {}, &LogEntry::payload, &LogEntry::payload);
}

absl::StatusOr<CopyOutcome> CopyExperiment(Store& source, Store& target, const std::string& id) {
  // The log up to a revision never changes, so the two reads agree while a server writes.
  SWEEPLESS_ASSIGN_OR_RETURN(const ExperimentRecord record, source.Get(id));
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<LogEntry> log,
                             source.ReadLog(record.head.serial, 0, record.head.revision));
  const absl::Status imported = target.Import(record, log).status();
  if (imported.ok()) return CopyOutcome::kCopied;
  if (!absl::IsAlreadyExists(imported)) return imported;
  SWEEPLESS_ASSIGN_OR_RETURN(const bool present, HoldsAlready(target, record, log));
  return present ? CopyOutcome::kPresent : CopyOutcome::kConflict;
}

}  // namespace

absl::StatusOr<std::string> CopyExperiments(const std::string& location,
                                            const CopyRequest& request) {
  if (!request.ids.empty() && !request.campaigns.empty()) {
    return absl::InvalidArgumentError("name either experiments or campaigns, not both");
  }
  // The target is opened last, so that a mistake leaves no empty store behind.
  SWEEPLESS_ASSIGN_OR_RETURN(const auto source, OpenStore(location, StoreMode::kReadOnly));
  SWEEPLESS_ASSIGN_OR_RETURN(const auto ids, SelectExperiments(*source, request));
  SWEEPLESS_ASSIGN_OR_RETURN(const auto target, OpenStore(request.to));

  int copied = 0;
  int present = 0;
  std::vector<std::string> conflicts;
  const auto tally = [&] {
    return absl::StrCat(copied, copied == 1 ? " experiment" : " experiments", " to ",
                        DescribeStore(request.to),
                        present == 0 ? "" : absl::StrCat(" (", present, " there already)"));
  };
  for (const std::string& id : ids) {
    const absl::StatusOr<CopyOutcome> outcome = CopyExperiment(*source, *target, id);
    if (absl::IsNotFound(outcome.status())) continue;  // Deleted since it was listed.
    if (!outcome.ok()) {
      return absl::Status(outcome.status().code(),
                          absl::StrCat("stopped at ", id, " after copying ", tally(), ": ",
                                       outcome.status().message()));
    }
    if (*outcome == CopyOutcome::kCopied) ++copied;
    if (*outcome == CopyOutcome::kPresent) ++present;
    if (*outcome == CopyOutcome::kConflict) conflicts.push_back(id);
  }
  SWEEPLESS_RETURN_IF_ERROR(target->Close());
  if (conflicts.empty()) return absl::StrCat("Copied ", tally(), ".\n");
  return absl::AlreadyExistsError(absl::StrCat(
      "copied ", tally(), ", but not these, whose ids stand there for other or older data: ",
      absl::StrJoin(conflicts, ", "), ". Delete them there to copy them"));
}

}  // namespace sweepless
