#include "system/watchdog.h"

#include <cstdio>
#include <fstream>

#include "base.h"

#ifdef _WIN32
#include <windows.h>
// This needs the one above.
#include <psapi.h>
#else
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace satphylo {
namespace {

#ifdef _WIN32

PROCESS_MEMORY_COUNTERS memory_counters() {
  PROCESS_MEMORY_COUNTERS counters{};
  GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters);
  return counters;
}

int own_id() { return GetCurrentProcessId(); }

// A virtual environment's launcher stands between the two, so this goes by the parent's handle.
std::function<bool()> life_of(int parent) {
  return [handle = OpenProcess(SYNCHRONIZE, FALSE, parent)] {
    return handle && WaitForSingleObject(handle, 0) == WAIT_TIMEOUT;
  };
}

#else

// Linux's getrusage would count what the program that started this one had used. Elsewhere it is
// all that there is, and the peak must stand for the present size too.
double peak_by_rusage() {
  rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

int own_id() { return getpid(); }

std::function<bool()> life_of(int parent) {
  return [parent] { return getppid() == parent; };
}

#endif

}  // namespace

#ifdef _WIN32

double resident_memory() { return memory_counters().WorkingSetSize; }
double peak_memory() { return memory_counters().PeakWorkingSetSize; }

double physical_memory() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? status.ullTotalPhys : 0;
}

#else

double resident_memory() {
  double all, resident = 0;  // Every solve asks, and a C++ stream is slow to open.
  if (std::FILE* file = std::fopen("/proc/self/statm", "re")) {
    bool is_read = std::fscanf(file, "%lf %lf", &all, &resident) == 2;
    std::fclose(file);
    if (is_read) return resident * sysconf(_SC_PAGESIZE);
  }
  return peak_by_rusage();
}

double peak_memory() {
  std::ifstream status("/proc/self/status");
  for (std::string line, key = "VmHWM:"; std::getline(status, line);)
    if (line.starts_with(key)) return 1024.0 * std::stoll(line.substr(key.size()));
  return peak_by_rusage();
}

double physical_memory() {
  return std::max(sysconf(_SC_PHYS_PAGES), 0L) * 1.0 * sysconf(_SC_PAGESIZE);
}

#endif

void watch_over(int parent, double memory) {
  if (parent <= 0 || parent == own_id()) throw std::invalid_argument("not a parent process");
  static std::atomic<double> limit;
  static std::atomic<bool> started = false;
  limit = memory;
  if (started.exchange(true)) return;
  std::thread([is_alive = life_of(parent)] {
    while (is_alive()) {
      if (double most = limit; resident_memory() > most && most == limit) std::_Exit(99);
      std::this_thread::sleep_for(std::chrono::milliseconds(25));
    }
    std::_Exit(1);
  }).detach();
}

}  // namespace satphylo
