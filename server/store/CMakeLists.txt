find_package(PostgreSQL 12 REQUIRED)
find_package(SQLite3 3.35 REQUIRED)  # for RETURNING

sweepless_library(store
  SOURCES backup.cc connection_pool.cc copy.cc label_column.cc location.cc migrations.cc
          postgres_connection.cc postgres_database.cc postgres_url.cc sql_filter.cc sql_store.cc
          sqlite_connection.cc sqlite_database.cc sqlite_files.cc store.cc
  PUBLIC absl::statusor absl::time
  PRIVATE absl::cleanup absl::strings absl::synchronization PostgreSQL::PostgreSQL SQLite::SQLite3
          Threads::Threads)
