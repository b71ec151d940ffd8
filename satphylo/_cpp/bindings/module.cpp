#include "bindings/bindings.h"
#include "system/watchdog.h"
#include "vectorised.h"

NB_MODULE(_native, m) {
  using namespace satphylo;
  nb::set_leak_warnings(false);
  nb::exception<Stopped>(m, "Stopped");
  nb::exception<Declined>(m, "Declined");
  for (auto bind : {bind_trees, bind_reading, bind_checkers, bind_conflicts, bind_votes, bind_dps,
                    bind_searches, bind_consensus})
    bind(m);
  m.def("uses_avx2", uses_avx2);
  m.def("watch_over", watch_over);
  m.def("physical_memory", physical_memory);
  m.def("peak_memory", peak_memory);
  m.def("resident_memory", resident_memory);
}
