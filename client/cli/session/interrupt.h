#pragma once

namespace sweepless {

// From now on Ctrl-C, SIGTERM and a hang-up only ask the program to stop, so that it can hand in
// what it has measured. A second Ctrl-C ends it at once.
void CatchInterrupts();

// The signal that was caught, or 0.
int InterruptSignal();

inline bool Interrupted() { return InterruptSignal() != 0; }

}  // namespace sweepless
