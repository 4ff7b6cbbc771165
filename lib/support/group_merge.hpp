#pragma once

#include <array>

#include "support/exchange.hpp"

namespace kernstop {

/// `merge_across_processes` for a caller with no `Context`. A null group is one process.
template <class T>
void merge_in_group(Communicator* group, T& value) {
  if (group == nullptr) return;
  Communicator::Bytes bytes = wire::pack(value);
  group->all_reduce(bytes, [](Communicator::Bytes& earlier, const Communicator::Bytes& later) {
    std::array<T, 2> both;
    wire::unpack(earlier, both[0]);
    wire::unpack(later, both[1]);
    both[0].merge(both[1]);
    earlier = wire::pack(both[0]);
  });
  wire::unpack(bytes, value);
}

}  // namespace kernstop
