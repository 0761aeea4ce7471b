#pragma once

// What the name of a column of samples says about it.

#include <vector>

#include "client/formats/signals.h"

namespace sweepless {

bool IsInput(const Signal& channel);
bool IsOutput(const Signal& channel);
bool IsTime(const Signal& channel);
// Whether the name is one for a count of the samples.
bool IsIndex(const Signal& channel);

// The 2 of "output_2" or "y2 (V)"; 0 if there is no number.
int NumberOf(const Signal& channel);

// 0.001 for "Time (ms)"; 1 if the name has no unit.
double SecondsPerUnit(const Signal& times);

// Puts the inputs before the outputs, and each kind in the order of its numbers, if every name says
// which it is. Returns whether the names then agree that the last `outputs` are the outputs.
bool ArrangeByName(std::vector<Signal>& channels, int outputs);

}  // namespace sweepless
