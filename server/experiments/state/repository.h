#pragma once

#include <functional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "server/experiments/context/call_context.h"
#include "server/experiments/state/snapshot.h"
#include "server/experiments/state/snapshot_cache.h"
#include "server/experiments/state/turnstile.h"
#include "server/store/store.h"

namespace sweepless {

// What lists and watchers see of an experiment.
struct Summary {
  int64_t serial = 0;
  v1::Experiment experiment;
};

// Experiments as messages, on top of the store's bytes. Every read is checked against the store's
// revision, so replicas never serve each other's stale state. An id leads to an experiment only
// through a call's context, so no method can forget the caller's campaigns or wait for the store
// beyond the call's deadline. Thread-safe.
class Repository {
 public:
  struct Hooks {
    std::function<void(const std::string& id)> on_change;
    std::function<void(const absl::Status&)> on_store_error;
  };
  Repository(Store& store, size_t cache_bytes, Hooks hooks);

  // INVALID_ARGUMENT for a malformed id, NOT_FOUND, or PERMISSION_DENIED.
  absl::StatusOr<Summary> LoadSummary(const CallContext& context, const std::string& id);
  absl::StatusOr<SnapshotPtr> Load(const CallContext& context, const std::string& id);

  // As Load, but with no log, no candidates and of the plan only the model. It passes the cache by,
  // so reading a thousand results does not push out the experiments that are being measured.
  absl::StatusOr<SnapshotPtr> LoadResult(const CallContext& context, const std::string& id);

  // The latest revision of `base`; NOT_FOUND if it was deleted, even if its id is in use again.
  absl::StatusOr<SnapshotPtr> Reload(const CallContext& context, const Snapshot& base);

  // ALREADY_EXISTS if the id is taken.
  absl::StatusOr<SnapshotPtr> Create(const CallContext& context, Snapshot draft);

  // Edits a copy of the experiment, and may append one entry to its log. Returns whether there is
  // anything to commit. It runs again whenever another replica commits first, so it must be quick.
  using Change = std::function<absl::StatusOr<bool>(Snapshot& draft)>;

  // Applies `change` to `base` or a later revision, and returns the result once it is on disk.
  absl::StatusOr<SnapshotPtr> Update(const CallContext& context, SnapshotPtr base,
                                     const Change& change);

  absl::Status Delete(const CallContext& context, const Summary& summary);

  // As in Store.
  absl::StatusOr<std::vector<Summary>> List(const CallContext& context,
                                            const ExperimentFilter& filter, int64_t before_serial,
                                            int limit);
  absl::StatusOr<std::vector<CampaignCounts>> CountCampaigns(
      const CallContext& context, const ExperimentFilter& filter,
      const std::optional<std::string>& after_campaign, int limit);
  absl::Status Ping(const CallContext& context);
  bool IsShared() const { return store_.IsShared(); }

 private:
  absl::StatusOr<ExperimentHead> LoadHead(const CallContext& context, const std::string& id);
  absl::StatusOr<SnapshotPtr> Read(const CallContext& context, const std::string& id,
                                   const SnapshotPtr& cached);
  absl::StatusOr<SnapshotPtr> Commit(const CallContext& context, const Snapshot& before,
                                     Snapshot draft);
  std::unique_ptr<Store> StoreFor(const CallContext& context);
  SnapshotPtr Remember(Snapshot snapshot);

  // Reports a failure of the store, and words NOT_FOUND for users.
  absl::Status Explain(const absl::Status& status, const std::string& id = "");

  Store& store_;
  const Hooks hooks_;
  SnapshotCache cache_;
  Turnstile writers_;
};

absl::Status NoSuchExperiment(const std::string& id);

}  // namespace sweepless
