#include "simd/waves.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/waves.cpp"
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

/// Vectors worked on side by side, since each step waits for the one before.
constexpr std::size_t group = 4;

}  // namespace

void write_waves(const double* t, const double* start, std::span<const Wave> steps, View out) {
  for (std::size_t row = 0; row < out.rows; row += group * lanes) {
    Vector earlier[group];
    Vector last[group];
#pragma GCC unroll 4
    for (std::size_t v = 0; v < group; ++v) {
      earlier[v] = hn::Zero(tag);
      last[v] = hn::LoadU(tag, start + row + v * lanes);
    }
    double* column = out[0] + row;
    for (const auto [shift, back, scale] : steps) {
#pragma GCC unroll 4
      for (std::size_t v = 0; v < group; ++v) {
        const Vector centred = hn::LoadU(tag, t + row + v * lanes) - hn::Set(tag, shift);
        const Vector next = hn::MulSub(centred, last[v], hn::Set(tag, back) * earlier[v]);
        earlier[v] = last[v];
        last[v] = next * hn::Set(tag, scale);
        hn::Store(last[v], tag, column + v * lanes);
      }
      column += stride;
    }
  }
}

void add_scores(ConstView functions, const double* r, double* sums, double* squares) {
  for (std::size_t j = 0; j < functions.columns; ++j) {
    Vector first[group];
    Vector second[group];
#pragma GCC unroll 4
    for (std::size_t v = 0; v < group; ++v) first[v] = second[v] = hn::Zero(tag);
    for (std::size_t row = 0; row < functions.rows; row += group * lanes) {
#pragma GCC unroll 4
      for (std::size_t v = 0; v < group; ++v) {
        const std::size_t at = row + v * lanes;
        const Vector term = hn::Load(tag, functions[j] + at) * hn::LoadU(tag, r + at);
        first[v] = first[v] + term;
        second[v] = hn::MulAdd(term, term, second[v]);
      }
    }
    sums[j] += hn::GetLane(hn::SumOfLanes(tag, (first[0] + first[1]) + (first[2] + first[3])));
    squares[j] +=
        hn::GetLane(hn::SumOfLanes(tag, (second[0] + second[1]) + (second[2] + second[3])));
  }
}

}  // namespace kernstop::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace kernstop::simd {

HWY_EXPORT(write_waves);
HWY_EXPORT(add_scores);

void write_waves(const double* t, const double* start, std::span<const Wave> steps, View out) {
  HWY_DYNAMIC_DISPATCH(write_waves)(t, start, steps, out);
}

void add_scores(ConstView functions, const double* r, double* sums, double* squares) {
  HWY_DYNAMIC_DISPATCH(add_scores)(functions, r, sums, squares);
}

}  // namespace kernstop::simd
#endif
