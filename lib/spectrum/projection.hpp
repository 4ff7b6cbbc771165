#pragma once

// Any functions of a row as directions for a test: with the null model taken out, and their scores.

#include <armadillo>
#include <span>
#include <vector>

#include "spectrum/eigensystem.hpp"

namespace kernstop {

/// Combinations F of a dictionary's entries other than Q.
struct Directions {
  Dictionary dictionary;
  arma::mat coefficients;  ///< A row for each of those entries.
};

/// The first `count` eigenvectors of a system, before its own null model is taken out.
Directions directions_of(const Eigensystem& system, std::size_t count);

/// The same directions in a problem.
struct Projected {
  Directions directions;
  arma::mat on_basis;  ///< Q'F
  arma::mat gram;      ///< F'P F
  arma::vec scores;    ///< F'r

  /// The system whose vectors are P F `mixture`. It has no summary.
  Eigensystem system(const Problem& problem, std::size_t response, const arma::mat& mixture) const;
};

/// Takes one pass over the rows. The results are the same on every process.
std::vector<Projected> project(const Problem& problem, std::size_t response,
                               std::vector<Directions> directions);

}  // namespace kernstop
