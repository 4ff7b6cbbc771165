#pragma once

#include <cstddef>
#include <random>
#include <string>
#include <vector>

#include "reading.hpp"

namespace kernstop::testing {

/// A table of random values, with its cells as `Contents` holds them.
struct RandomTable {
  Strings names;
  std::vector<ColumnKind> kinds;
  Strings cells;

  std::size_t rows() const { return cells.size() / names.size(); }
};

/// Its first column is numeric and has no gaps.
RandomTable random_table(std::mt19937_64& random);

/// The bytes of a file that holds rows `begin` to `end`, in a random dialect.
std::string save_at_random(const RandomTable& table, std::size_t begin, std::size_t end,
                           std::mt19937_64& random);

}  // namespace kernstop::testing
