#include "tests/server/store/store_fixture.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <stdexcept>

#include "server/store/location.h"
#include "server/store/postgres_connection.h"
#include "server/store/sqlite_connection.h"

namespace sweepless {
namespace {

std::string StartPostgres() {
  static const std::unique_ptr<FILE, int (*)(FILE*)> keeper(
      popen("cd '" SWEEPLESS_SYSTEM_TESTS "' && exec /usr/bin/python3 -B -m harness.postgres",
            "re"),
      pclose);
  char url[200];
  if (keeper == nullptr || std::fscanf(keeper.get(), "%199s", url) != 1) {
    throw std::runtime_error("PostgreSQL did not start");
  }
  return url;
}

}  // namespace

INSTANTIATE_TEST_SUITE_P(Contract, EachStore, testing::Values("sqlite", "postgres"),
                         [](const auto& kind) { return kind.param; });

StoreFixture::StoreFixture() {
  std::string pattern = testing::TempDir() + "sweepless-store-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  folder_ = pattern;
}

StoreFixture::~StoreFixture() { std::filesystem::remove_all(folder_); }

std::vector<std::string> StoreFixture::FileNames() const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

std::string StoreFixture::NewLocation(const std::string& kind) {
  static int count = 0;
  const std::string name = "store" + std::to_string(++count);
  if (kind == "sqlite") return PathOf(name);
  static const std::string url = StartPostgres();
  RunSql(url, "CREATE SCHEMA " + name);
  return url + "?options=-csearch_path%3D" + name;
}

ExperimentRecord NewRecord(const std::string& id, const std::string& campaign) {
  return {.head = {.id = id, .campaign = campaign, .state = 1, .summary = "summary"},
          .spec = "spec",
          .planning = "planning"};
}

ExperimentHead Append(Store& store, const std::string& id, const std::string& request_id,
                      const std::string& payload) {
  EXPECT_EQ(store.Commit(store.GetHead(id).value(), "after " + payload, {{request_id, payload}}),
            absl::OkStatus());
  return store.GetHead(id).value();
}

std::vector<std::string> Payloads(Store& store, const std::string& id) {
  const ExperimentHead head = store.GetHead(id).value();
  const std::vector<LogEntry> log = store.ReadLog(head.serial, 0, head.revision).value();
  std::vector<std::string> payloads;
  std::ranges::transform(log, std::back_inserter(payloads), &LogEntry::payload);
  return payloads;
}

std::vector<std::string> ListIds(Store& store, const ExperimentFilter& filter,
                                 int64_t before_serial, int limit) {
  const std::vector<ExperimentHead> heads = store.List(filter, before_serial, limit).value();
  std::vector<std::string> ids;
  std::ranges::transform(heads, std::back_inserter(ids), &ExperimentHead::id);
  return ids;
}

std::unique_ptr<Connection> Connect(const std::string& location) {
  if (IsPostgresUrl(location)) return ConnectToPostgres(location, StoreMode::kReadWrite).value();
  return SqliteConnection::Open(location).value();
}

SqlRows RunSql(const std::string& location, const std::string& sql) {
  return Connect(location)->Query(sql, {}).value();
}

std::string FileBytes(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace sweepless
