#pragma once

// A wide form's sums from a sample of the rows. A few random combinations of the form's directions
// guess each row's diagonal entry d at a small part of its cost. A row is drawn in proportion to
// that guess times its variance, so that rows which matter alone are certain to be drawn, and is
// weighted by the inverse of its chance.

#include <vector>

#include "calibration/pair_form.hpp"

namespace kernstop {

/// It has the interface of `PairForm`, and a copy for each thread.
class SampledForm {
 public:
  /// Whether sampling may serve this form, and would save time.
  static bool suits(const Problem& problem, const PairForm& form);

  SampledForm(const Problem& problem, const PairForm& form, std::size_t responses);

  void add(const Tile& tile, simd::ConstView noise, simd::Panel& scratch,
           std::vector<PairSums>& sums);
  /// Adds the rows that are drawn, but still wait to fill a tile.
  void finish(simd::Panel& scratch, std::vector<PairSums>& sums);

 private:
  /// The columns of the rows that wait. Their coordinates and Q follow.
  enum Column : std::size_t { root_weight, residual, variance, floor, guess, weight, coordinates };

  struct Waiting {
    simd::Panel panel;
    std::size_t count = 0;
  };

  void add_waiting(Waiting& waiting, simd::Panel& scratch, PairSums& sums);

  Features directions_;
  Features probes_;
  double rate_;  ///< A row's chance for each unit of d v.
  Random random_;
  std::size_t dimension_;
  std::size_t null_rank_;
  std::vector<Waiting> waiting_;  ///< For each response.
};

}  // namespace kernstop
