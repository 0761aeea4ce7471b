#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "server/store/database.h"
#include "server/store/store.h"

namespace sweepless {

MATCHER_P2(FailsWith, code, words, "") {
  return arg.code() == code && arg.message().find(words) != absl::string_view::npos;
}

// Gives each test a folder and any number of empty stores.
class StoreFixture : public testing::Test {
 protected:
  StoreFixture();
  ~StoreFixture() override;

  std::string PathOf(const std::string& name) const { return folder_ / name; }
  std::vector<std::string> FileNames() const;

  // The location of a store that does not exist yet. `kind` is "sqlite" or "postgres". The first
  // call for PostgreSQL starts a cluster, which ends with the process.
  std::string NewLocation(const std::string& kind);

 private:
  std::filesystem::path folder_;
};

// Runs a test on an open store of each kind.
class EachStore : public StoreFixture, public testing::WithParamInterface<std::string> {
 protected:
  std::string location_ = NewLocation(GetParam());
  std::unique_ptr<Store> store_ = OpenStore(location_).value();
};

ExperimentRecord NewRecord(const std::string& id, const std::string& campaign = "");

// Commits one log entry, and returns the new head.
ExperimentHead Append(Store& store, const std::string& id, const std::string& request_id,
                      const std::string& payload);

std::vector<std::string> Payloads(Store& store, const std::string& id);
std::vector<std::string> ListIds(Store& store, const ExperimentFilter& filter = {},
                                 int64_t before_serial = 0, int limit = 100);

// A connection, or one statement, behind the store's back.
std::unique_ptr<Connection> Connect(const std::string& location);
SqlRows RunSql(const std::string& location, const std::string& sql);

std::string FileBytes(const std::string& path);

}  // namespace sweepless
