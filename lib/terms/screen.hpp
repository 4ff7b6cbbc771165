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
  double log_p = 0;  ///< Of its rough test.
  /// From 1 to 3: the factor by which its p-value pays for being the best of its term's kernels.
  /// It is less where they agree, as the harmonic mean of their rough p-values has it.
  double price = 1;
};

/// The single terms, or the pairs.
struct TermFamily {
  std::vector<Candidate> candidates;
  std::size_t terms = 0;
};

struct Screened {
  TermFamily singles;
  TermFamily pairs;
};

/// Screens each coordinate, and each pair among the first `paired`. Unless `pairs_see_singles`, a
/// pair is judged on its products alone.
Screened screen(const Problem& problem, std::size_t response,
                std::span<const std::shared_ptr<const Coordinate>> coordinates, std::size_t paired,
                bool pairs_see_singles);

}  // namespace kernstop::terms
