#include "support/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <chrono>
#include <system_error>
#include <thread>
#include <vector>

#include "support/allocation.hpp"
#include "support/per_process.hpp"
#include "support/platform.hpp"

namespace kernstop {
namespace {

thread_local bool works_alone = false;
thread_local bool belongs_to_pool = false;

/// Asks for about as long as it takes to wake a thread. Any longer would rob other programs.
template <class Ready>
bool soon(const Ready& ready) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
  while (!ready()) {
    if (std::chrono::steady_clock::now() > end) return false;
  }
  return true;
}

/// `ready` reads atomics, which change only while `mutex` is held.
template <class Ready>
void await(std::mutex& mutex, std::condition_variable& changed, const Ready& ready) {
  if (soon(ready)) return;
  std::unique_lock lock(mutex);
  changed.wait(lock, ready);
}

/// Helpers for any number of calling threads. It grows to the most that were ever wanted at once.
class ThreadPool {
 public:
  void run(std::size_t helpers, const std::function<void()>& work) {
    Job job{work};
    {
      const std::lock_guard lock(mutex_);
      grow_to(wanted_ + helpers);
      offers_.insert(offers_.end(), helpers, &job);
      wanted_ += helpers;
      has_offers_ = true;
    }
    for (std::size_t i = 0; i < helpers; ++i) offered_.notify_one();
    work();
    {
      const std::lock_guard lock(mutex_);
      std::erase(offers_, &job);
      wanted_ -= helpers;
      has_offers_ = !offers_.empty();
    }
    await(mutex_, finished_, [&] { return job.helping == 0; });
  }

 private:
  struct Job {
    const std::function<void()>& work;
    std::atomic<int> helping = 0;
  };

  void grow_to(std::size_t size) {
    try {
      for (; size_ < size; ++size_) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error&) {
      return;  // The process may have no more threads, so fewer will share the work.
    }
  }

  [[noreturn]] void serve() {
    belongs_to_pool = works_alone = true;
    // The OpenMP build of OpenBLAS follows each thread's own count.
    omp_set_num_threads(1);
    // OMP_PROC_BIND ties the first thread to one core, and this one has inherited that.
    platform::run_on(openmp_cores());
    while (true) {
      await(mutex_, offered_, [&] { return has_offers_.load(); });
      std::unique_lock lock(mutex_);
      if (offers_.empty()) continue;
      Job& job = *offers_.back();
      offers_.pop_back();
      has_offers_ = !offers_.empty();
      ++job.helping;
      lock.unlock();
      job.work();
      lock.lock();
      if (--job.helping == 0) finished_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable offered_;
  std::condition_variable finished_;
  std::vector<Job*> offers_;  ///< A job stands here once for each helper that it could still use.
  std::atomic<bool> has_offers_ = false;
  std::size_t wanted_ = 0;
  std::size_t size_ = 0;
};

}  // namespace

void share_work(int threads, const std::function<void()>& work) {
  const int helpers = usable_threads(threads) - 1;
  if (helpers == 0) return work();
  const WorkAlone within;
  per_process<ThreadPool>().run(helpers, work);
}

WorkAlone::WorkAlone(bool applies) : before_(works_alone) {
  works_alone = works_alone || applies;
}

WorkAlone::~WorkAlone() {
  works_alone = before_;
}

int usable_threads(int threads) {
  return works_alone ? 1 : std::clamp(threads, 1, omp_get_thread_limit());
}

bool on_calling_thread() {
  return !belongs_to_pool;
}

void Loop::run(int threads, std::size_t count, const std::function<void(Loop&)>& work) {
  Loop loop(count);
  share_work(static_cast<int>(std::min<std::size_t>(threads, count)), [&] {
    try {
      work(loop);
    } catch (...) {
      const std::lock_guard lock(loop.mutex_);
      if (!loop.failed_.exchange(true)) loop.failure_ = std::current_exception();
      loop.changed_.notify_all();
    }
  });
  if (loop.failure_) std::rethrow_exception(loop.failure_);
}

std::optional<std::size_t> Loop::claim() {
  const std::size_t index = claimed_++;
  if (index >= count_ || failed_) return std::nullopt;
  return index;
}

bool Loop::await_turn(std::size_t index) {
  await(mutex_, changed_, [&] { return turn_ == index || failed_; });
  return !failed_;
}

void Loop::pass_turn() {
  const std::lock_guard lock(mutex_);
  ++turn_;
  changed_.notify_all();
}

void SpinningMutex::lock() {
  if (!soon([&] { return mutex_.try_lock(); })) mutex_.lock();
}

}  // namespace kernstop
