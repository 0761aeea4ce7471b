#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/time/time.h>

namespace sweepless {

// The small part of an experiment: what lists, filters and watchers need.
struct ExperimentHead {
  std::string id;
  std::string campaign;  // Fixed at creation.
  std::map<std::string, std::string> labels;
  int state = 0;
  int64_t measurement_count = 0;
  std::string summary;  // Opaque bytes.

  // Set by the store. `serial` grows with each creation and is never used again, so it tells an
  // experiment from a deleted one of the same id. `revision` starts at 1 and grows with each
  // commit.
  int64_t serial = 0;
  int64_t revision = 0;
};

// An experiment without its log.
struct ExperimentRecord {
  ExperimentHead head;
  std::string spec;      // Opaque bytes, fixed at creation.
  std::string planning;  // Opaque bytes: the latest planner state and the pending frequencies.
};

// One entry of an experiment's append-only log: a submission or a retraction.
struct LogEntry {
  std::string request_id;  // Unique in the experiment, unless empty.
  std::string payload;     // Opaque bytes.
  int64_t revision = 0;    // Set by the store: the revision that the entry's commit made.
};

// Which experiments to list or count. Each field that is set must match.
struct ExperimentFilter {
  std::optional<std::vector<std::string>> campaigns;  // Any of these.
  std::map<std::string, std::string> labels;          // All of these.
  std::optional<int> state;
  std::string id_contains;  // Literal, and case matters.
};

struct CampaignCounts {
  std::string campaign;
  std::map<int, int64_t> experiments_by_state;
  int64_t measurement_count = 0;
};

// Keeps experiments. Thread-safe. A write that returns OK is on disk; any write is applied whole or
// not at all. Strings may hold any bytes. Those that are indexed (an id, a campaign, a request id,
// a label's key and value together) must stay under 2,000 bytes.
//
// Every method may fail with UNAVAILABLE (the database is away: a write may or may not have been
// applied) or RESOURCE_EXHAUSTED (the disk is full). The store recovers by itself from both.
class Store {
 public:
  virtual ~Store() = default;

  // The same store, for a caller who waits only until `deadline`. Its methods then fail with
  // DEADLINE_EXCEEDED, and a write may or may not have been applied.
  virtual std::unique_ptr<Store> Until(absl::Time deadline) = 0;

  // Adds an experiment and returns its head; ALREADY_EXISTS if the id is taken.
  virtual absl::StatusOr<ExperimentHead> Create(const ExperimentRecord& record) = 0;

  // As Create, for an experiment from another store: it keeps its revision and its log.
  virtual absl::StatusOr<ExperimentHead> Import(const ExperimentRecord& record,
                                                const std::vector<LogEntry>& log) = 0;

  // Replaces the head, and `planning` if there is one, and appends `entry` if there is one,
  // provided that the stored serial and revision are still those of `head`. The revision grows by
  // one. Otherwise ABORTED, or NOT_FOUND if the id is gone. ALREADY_EXISTS if the request id is
  // taken.
  virtual absl::Status Commit(const ExperimentHead& head,
                              const std::optional<std::string>& planning,
                              const std::optional<LogEntry>& entry) = 0;

  // Removes the experiment of this serial and its log; NOT_FOUND if there is none. In an SQLite
  // file this works on a full disk too, and leaves room for later writes.
  virtual absl::Status Delete(int64_t serial) = 0;

  // Both return NOT_FOUND for an unknown id.
  virtual absl::StatusOr<ExperimentHead> GetHead(const std::string& id) = 0;
  virtual absl::StatusOr<ExperimentRecord> Get(const std::string& id) = 0;

  // The entries with after_revision < revision <= through_revision, oldest first; NOT_FOUND if the
  // experiment is gone.
  virtual absl::StatusOr<std::vector<LogEntry>> ReadLog(int64_t serial, int64_t after_revision,
                                                        int64_t through_revision) = 0;

  // Up to `limit` heads, newest first, with a serial below `before_serial` unless that is 0.
  virtual absl::StatusOr<std::vector<ExperimentHead>> List(const ExperimentFilter& filter,
                                                           int64_t before_serial, int limit) = 0;

  // Up to `limit` campaigns in byte order of their names, after `after_campaign` if that is set.
  virtual absl::StatusOr<std::vector<CampaignCounts>> CountCampaigns(
      const ExperimentFilter& filter, const std::optional<std::string>& after_campaign,
      int limit) = 0;

  // OK if the store can be used now.
  virtual absl::Status Ping() = 0;

  // Whether other processes may write to it, so that watchers have to poll.
  virtual bool IsShared() const = 0;

  // Ends all writing, and leaves an SQLite store as one file. If that fails nothing is lost, but
  // the file is whole only together with its log, as the error says. Destruction alone tells
  // nobody.
  virtual absl::Status Close() = 0;
};

enum class StoreMode {
  kReadWrite,
  kReadOnly,  // The store must exist. It is not changed, and a server may be running on it.
};

// Opens a postgresql:// URL or the path of an SQLite file, and creates or migrates its tables.
// Refuses, untouched, a store from a newer release, a file that is no store, and a file that
// another server has open. No error holds the URL's password.
absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location,
                                                 StoreMode mode = StoreMode::kReadWrite);

// The location as it may be shown or logged: without a password.
std::string DescribeStore(const std::string& location);

}  // namespace sweepless
