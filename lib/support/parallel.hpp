#pragma once

// Loops on a pool of threads. The pool is not OpenMP's, whose teams hang in the child of a fork,
// and must wait for every member even when other programs hold the cores.

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>

namespace kernstop {

/// Runs `work` on this thread, and on up to `threads - 1` others if they arrive before it ends
/// here. So `work` must go on until nothing is left to do. It must not throw. Within it, further
/// loops stay on their own thread.
void share_work(int threads, const std::function<void()>& work);

/// While one lives with `applies` true, the loops that this thread starts get no help.
class WorkAlone {
 public:
  explicit WorkAlone(bool applies = true);
  ~WorkAlone();
  WorkAlone(const WorkAlone&) = delete;
  WorkAlone& operator=(const WorkAlone&) = delete;

 private:
  bool before_;
};

/// How many of these threads a loop that started here could have.
int usable_threads(int threads);

/// Whether this is a thread of the caller's, and not of the pool.
bool on_calling_thread();

/// What the threads of one loop share.
class Loop {
 public:
  /// Runs `work` on each thread. The first exception ends the loop, and is thrown again here.
  static void run(int threads, std::size_t count, const std::function<void(Loop&)>& work);

  /// The next index that nobody has, if any.
  std::optional<std::size_t> claim();
  /// Waits until every earlier index has passed its turn. False if the loop has failed.
  bool await_turn(std::size_t index);
  void pass_turn();

 private:
  explicit Loop(std::size_t count) : count_(count) {}

  std::size_t count_;
  std::atomic<std::size_t> claimed_ = 0;
  std::atomic<std::size_t> turn_ = 0;
  std::atomic<bool> failed_ = false;
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable changed_;
};

/// Runs `task(i)` for each i below `count`. Each thread has its own copy of `task`, so whatever it
/// captures by value is scratch space.
template <class Task>
void parallel_for(int threads, std::size_t count, const Task& task) {
  Loop::run(threads, count, [&](Loop& loop) {
    std::optional<Task> own(task);
    while (const std::optional<std::size_t> i = loop.claim()) (*own)(*i);
  });
}

/// Like `parallel_for`, but hands each `task(i)`'s result to `collect`, in order of i. A sum made
/// this way is the same to the last bit on any number of threads.
template <class Task, class Collect>
void parallel_in_order(int threads, std::size_t count, const Task& task, const Collect& collect) {
  Loop::run(threads, count, [&](Loop& loop) {
    std::optional<Task> own(task);
    while (const std::optional<std::size_t> i = loop.claim()) {
      auto result = (*own)(*i);
      if (!loop.await_turn(*i)) return;
      collect(result);
      loop.pass_turn();
    }
  });
}

/// A mutex for short spells. It spins before it sleeps, since waking takes longer than they do.
class SpinningMutex {
 public:
  void lock();
  void unlock() { mutex_.unlock(); }

 private:
  std::mutex mutex_;
};

}  // namespace kernstop
