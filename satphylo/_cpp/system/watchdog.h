// This process's memory, and the end of a worker that outgrows it or outlives its parent. No other
// native code calls the operating system.
#pragma once

namespace satphylo {

// In bytes: what the process holds now, and the most that it has held.
double resident_memory();
double peak_memory();
double physical_memory();  // of the machine, or 0 if that is not known

// Ends this process with status 99 once it holds more than `memory` bytes, or with 1 once its
// parent is gone. A Python thread cannot do this, since a solver may hold the GIL for ever. A later
// call changes the limit.
void watch_over(int parent, double memory);

}  // namespace satphylo
