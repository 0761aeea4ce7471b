#pragma once

#include <string>
#include <vector>

#include "client/instruments/ports.h"

namespace sweepless {

// One item of a profile's lists. With a query alone it is a check, which stops the run if the reply
// does not pass. With a command too, that is sent if the reply passes, and may hold the {reply}.
struct Step {
  std::string command;
  std::string query;
  std::vector<std::string> expect, reject;  // Patterns for the reply; see Passes.
  int clear_bits = 0;   // Those that must not be set in a reply that is a status register.
  std::string message;  // What a failed check means, for people.
};

// Whether `reply` matches one of `expect`, if there are any, and none of `reject`, and has
// none of `clear_bits`. Case and quotes do not count, * stands for any text, and numbers between
// commas are compared by their value.
bool Passes(const Step& step, const std::string& reply);

// Whether the text has {output}, {input} or {entry}.
bool IsPerEntry(const std::string& text);

// `steps` with their placeholders filled in: one for each entry of the matrix, where they ask.
std::vector<Step> Expand(const std::vector<Step>& steps, const Ports& ports,
                         double frequency_hz = 0);

}  // namespace sweepless
