#include "support/context.hpp"

#include <algorithm>
#include <limits>

#include "kernstop/error.hpp"
#include "kernstop/threads.hpp"
#include "support/allocation.hpp"
#include "support/parallel.hpp"

namespace kernstop {

Context::Context(const Options& options, std::vector<Shortcut> shortcuts)
    : blas_(options.threads ? *options.threads : default_threads()),
      calling_thread_only_(options.calling_thread_only),
      kernel_stays_here_(calling_thread_only_ && options.kernel.kind() == Kernel::Kind::custom),
      random_(options.seed),
      memory_(options.memory),
      progress_(options.progress),
      communicator_(options.communicator),
      shortcuts_(std::move(shortcuts)) {}

bool Context::allows(Shortcut shortcut) const {
  return std::ranges::find(shortcuts_, shortcut) != shortcuts_.end();
}

void Context::report(std::string_view stage, std::uint64_t done,
                     std::optional<std::uint64_t> total) const {
  if (!progress_ || !on_calling_thread()) return;
  if (!progress_({stage, done, total})) throw Cancelled("cancelled");
}

std::uint64_t Context::memory_for_solver() const {
  return std::min<std::uint64_t>(free_memory(),
                                 memory_.value_or(std::numeric_limits<std::size_t>::max()));
}

}  // namespace kernstop
