#include "bindings/bindings.h"
#include "system/watchdog.h"

NB_MODULE(_native, m) {
  using namespace satphylo;
  nb::set_leak_warnings(false);
  nb::exception<Stopped>(m, "Stopped");
  nb::exception<Declined>(m, "Declined");
  bind_trees(m);
  bind_reading(m);
  bind_checkers(m);
  bind_certificates(m);
  bind_quorum(m);
  bind_methods(m);
  bind_rootings(m);
  bind_panels(m);
  m.def("watch_over", watch_over);
  m.def("physical_memory", physical_memory);
  m.def("peak_memory", peak_memory);
  m.def("resident_memory", resident_memory);
}
