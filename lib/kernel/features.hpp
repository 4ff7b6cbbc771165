#pragma once

#include <armadillo>
#include <memory>
#include <vector>

#include "kernel/function.hpp"
#include "model/tile_fold.hpp"
#include "simd/dense.hpp"

namespace kernstop {

/// The functions k(., c) of one kernel, for each centre c.
struct Sections {
  KernelFunction kernel;
  arma::mat centres;  ///< One to a column.
};

/// Functions of a row from which every solver builds its eigenvectors: the columns of the null
/// basis Q, then the sections and other functions in order, each times the row's root weight.
struct Dictionary {
  std::size_t null_rank = 0;
  std::vector<Sections> sections;
  std::vector<AddedColumns> functions{};

  std::size_t size() const;
  /// Writes the entries that follow Q, for a tile that is not filtered.
  void write_entries(const Tile& tile, simd::View out) const;
};

/// Linear combinations of a dictionary, evaluated a tile at a time. A copy shares the coefficients
/// and has its own scratch space.
class Features {
 public:
  /// `coefficients` has a row for each entry of the dictionary, which must outlive this object.
  Features(const Dictionary& dictionary, const arma::mat& coefficients);

  std::size_t size() const { return coefficients_->columns(); }

  void write(const Tile& tile, simd::View out);

 private:
  /// Adds the part that does not lie along Q. Without a Q, it starts `out` afresh.
  void add_entries(const Tile& tile, simd::View out);

  const Dictionary* dictionary_;
  std::shared_ptr<const simd::PackedMatrix> coefficients_;
  simd::Panel entries_;
  simd::Panel unfiltered_;
};

}  // namespace kernstop
