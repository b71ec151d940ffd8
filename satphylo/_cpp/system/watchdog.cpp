#include "system/watchdog.h"

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <string_view>

#include "base.h"

namespace satphylo {
namespace {

// Linux's getrusage would count what the program that started this one had used. Elsewhere it is
// all that there is, and the peak must stand for the present size too.
double memory_figure(std::string_view key) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);)
    if (line.starts_with(key)) return 1024.0 * std::stoll(line.substr(key.size()));
  rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

}  // namespace

double resident_memory() { return memory_figure("VmRSS:"); }
double peak_memory() { return memory_figure("VmHWM:"); }

void watch_over(int parent, double memory) {
  if (parent <= 0 || parent == getpid()) throw std::invalid_argument("not a parent process");
  static std::atomic<double> limit;
  static std::atomic<bool> started = false;
  limit = memory;
  if (started.exchange(true)) return;
  std::thread([parent] {
    while (getppid() == parent) {
      if (double most = limit; resident_memory() > most && most == limit) _exit(99);
      std::this_thread::sleep_for(std::chrono::milliseconds(25));
    }
    _exit(1);
  }).detach();
}

}  // namespace satphylo
