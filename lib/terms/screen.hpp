#pragma once

// A rough test of every term in one pass, to choose the few that are worth an exact one.

#include <memory>
#include <span>
#include <vector>

#include "terms/term.hpp"

namespace kernstop::terms {

/// One kernel of one term.
struct Candidate {
  Term term;
  Detail detail = Detail::plain;
  double z = 0;  ///< The normal deviate of its rough p-value.
};

struct Screened {
  std::vector<Candidate> singles;
  std::vector<Candidate> pairs;
};

/// Screens each coordinate, and each pair among the first `paired`. Unless `pairs_see_singles`, a
/// pair is judged on its products alone.
Screened screen(const Problem& problem, std::size_t response,
                std::span<const std::shared_ptr<const Coordinate>> coordinates, std::size_t paired,
                bool pairs_see_singles);

}  // namespace kernstop::terms
