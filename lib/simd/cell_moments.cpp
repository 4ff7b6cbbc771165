#include "simd/cell_moments.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/cell_moments.cpp"
#include <hwy/foreach_target.h>  // Compiles this file again for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace kernstop::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, widest_vector>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);
constexpr std::size_t vectors = cell_terms / lanes;

/// For each of the four bits, 1 in the terms that have it and 0 in the others.
constexpr auto bits = [] {
  std::array<std::array<double, cell_terms>, 4> table{};
  for (std::size_t bit = 0; bit < table.size(); ++bit) {
    for (std::size_t k = 0; k < cell_terms; ++k) table[bit][k] = static_cast<double>(k >> bit & 1);
  }
  return table;
}();

}  // namespace

void add_cell_moments(std::span<const double> positions, ConstView weights, double* const* sums) {
  const Vector one = hn::Set(tag, 1);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    Vector basis[vectors];
#pragma GCC unroll 16
    for (Vector& terms : basis) terms = one;
    Vector chebyshev = hn::Set(tag, positions[i]);
#pragma GCC unroll 4
    for (const auto& has_bit : bits) {
#pragma GCC unroll 16
      for (std::size_t v = 0; v < vectors; ++v) {
        const auto selected = hn::LoadU(tag, &has_bit[v * lanes]) == one;
        basis[v] = hn::IfThenElse(selected, basis[v] * chebyshev, basis[v]);
      }
      chebyshev = hn::MulSub(chebyshev + chebyshev, chebyshev, one);
    }
    double* sum = sums[i];
    for (std::size_t j = 0; j < weights.columns; ++j) {
      const Vector weight = hn::Set(tag, weights[j][i]);
#pragma GCC unroll 16
      for (const Vector& terms : basis) {
        hn::StoreU(hn::MulAdd(weight, terms, hn::LoadU(tag, sum)), tag, sum);
        sum += lanes;
      }
    }
  }
}

}  // namespace kernstop::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace kernstop::simd {

HWY_EXPORT(add_cell_moments);

std::array<double, cell_terms> cell_basis(double position) {
  std::array<double, cell_terms> basis{1};
  double chebyshev = position;
  for (std::size_t degree = 1; degree < cell_terms; degree *= 2) {
    for (std::size_t k = 0; k < degree; ++k) basis[degree + k] = basis[k] * chebyshev;
    chebyshev = 2 * chebyshev * chebyshev - 1;
  }
  return basis;
}

void add_cell_moments(std::span<const double> positions, ConstView weights, double* const* sums) {
  HWY_DYNAMIC_DISPATCH(add_cell_moments)(positions, weights, sums);
}

}  // namespace kernstop::simd
#endif
