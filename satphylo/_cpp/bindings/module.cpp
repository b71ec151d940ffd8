#include "bindings/bindings.h"

#include <unistd.h>

NB_MODULE(_native, m) {
  using namespace satphylo;
  nb::set_leak_warnings(false);
  nb::exception<Stopped>(m, "Stopped");
  nb::exception<Declined>(m, "Declined");
  bind_trees(m);
  bind_reading(m);
  bind_checkers(m);
  bind_methods(m);

  // A Python thread cannot do this, since a solver may hold the GIL for ever.
  m.def("exit_with_parent", [](int parent) {
    require(parent > 0 && parent != getpid(), "not a parent process");
    std::thread([parent] {
      while (getppid() == parent) std::this_thread::sleep_for(std::chrono::milliseconds(50));
      _exit(1);
    }).detach();
  });
}
