#include "bindings/bindings.h"

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

// In bytes. Linux's getrusage would count what the program that started this one had used.
static double peak_memory() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);)
    if (line.starts_with("VmHWM:")) return 1024 * std::stod(line.substr(6));
  rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

NB_MODULE(_native, m) {
  using namespace satphylo;
  nb::set_leak_warnings(false);
  nb::exception<Stopped>(m, "Stopped");
  nb::exception<Declined>(m, "Declined");
  bind_trees(m);
  bind_reading(m);
  bind_checkers(m);
  bind_methods(m);

  // Ends this process with status 99 once it has used more than `memory` bytes, or with 1 once its
  // parent is gone. A Python thread cannot do this, since a solver may hold the GIL for ever.
  m.def("watch_over", [](int parent, double memory) {
    require(parent > 0 && parent != getpid(), "not a parent process");
    std::thread([=] {
      while (getppid() == parent) {
        if (peak_memory() > memory) _exit(99);
        std::this_thread::sleep_for(std::chrono::milliseconds(25));
      }
      _exit(1);
    }).detach();
  });
  m.def("peak_memory", peak_memory);
}
