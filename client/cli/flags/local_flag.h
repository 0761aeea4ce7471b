#pragma once

// --local is the one flag whose value may be left out.

#include <string>
#include <vector>

namespace sweepless {

// The value that stands for none. No file has this name.
inline constexpr char kNoLocalStore[] = "/";

// The arguments with a value joined to each --local. The next word is its store if that is named
// like one, or if the command is `measure`, which takes no other; so in `fit --local filter.s2p` it
// is not.
std::vector<std::string> JoinLocalStore(int argc, const char* const* argv);

}  // namespace sweepless
