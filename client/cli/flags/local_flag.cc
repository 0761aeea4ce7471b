#include "client/cli/flags/local_flag.h"

#include "client/cli/session/files.h"

namespace sweepless {

std::vector<std::string> JoinLocalStore(int argc, const char* const* argv) {
  std::vector<std::string> words;
  bool measuring = false, literal = false;
  for (int i = 0; i < argc; ++i) {
    std::string& word = words.emplace_back(argv[i]);
    measuring |= word == "measure";
    literal |= word == "--";
    if (word != "--local" || literal) continue;
    const std::string next = i + 1 < argc ? argv[i + 1] : "-";
    const std::string extension = ExtensionOf(next);
    const bool store =
        !next.empty() && !next.starts_with('-') &&
        (measuring || extension == ".db" || extension == ".sqlite" || extension == ".sqlite3");
    word += "=" + (store ? next : kNoLocalStore);
    if (store) ++i;
  }
  return words;
}

}  // namespace sweepless
