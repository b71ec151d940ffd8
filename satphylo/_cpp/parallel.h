// Runs one function on several threads, with cancellation and exceptions carried to the caller.
#pragma once

#include <condition_variable>
#include <exception>
#include <system_error>

#include "base.h"

namespace satphylo {

// `work` must call `poll` often and take its jobs from a shared counter.
inline void on_threads(int threads, Poll& poll, const std::function<void()>& work) {
  std::mutex lock;
  std::exception_ptr first_error;
  auto guarded = [&](const std::function<void()>& job) {
    try {
      job();
    } catch (...) {
      std::lock_guard hold(lock);
      if (!first_error) first_error = std::current_exception();
      poll.cancel();
    }
  };
  std::condition_variable one_finished;
  std::size_t n_finished = 0;
  auto help = [&] {
    guarded(work);
    std::lock_guard hold(lock);
    ++n_finished;
    one_finished.notify_one();
  };
  std::vector<std::thread> others;
  others.reserve(std::max(threads, 1));
  try {
    for (int i = 1; i < threads; ++i) others.emplace_back(help);
  } catch (const std::system_error&) {
    // The threads that did start share the jobs.
  }
  guarded([&] {
    work();
    // Only this thread hears of a deadline, so it polls until the others are done.
    auto are_done = [&] {
      std::unique_lock hold(lock);
      return one_finished.wait_for(hold, std::chrono::milliseconds(5),
                                   [&] { return n_finished == others.size(); });
    };
    while (!are_done()) poll();
  });
  for (auto& thread : others) thread.join();
  if (first_error) std::rethrow_exception(first_error);
}

// Calls `work` with each index below `size`, on any of the threads.
template <class Work>
void for_each_index(std::size_t size, int threads, Poll& poll, Work work) {
  std::atomic<std::size_t> next = 0;
  on_threads(threads, poll, [&] {
    for (std::size_t index; (index = next++) < size; work(index)) poll();
  });
}

}  // namespace satphylo
