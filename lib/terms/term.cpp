#include "terms/term.hpp"

#include <cmath>
#include <numeric>

namespace kernstop::terms {
namespace {

/// Wave k has weight exp(-(k^2 - 1) / spread). The testing rule fits weights down to about 3 / n,
/// so at n = 1,000 it takes in waves up to about 2.4 sqrt(spread).
constexpr double smooth_single_spread = 4;
constexpr double fine_single_spread = 30;
constexpr double smooth_pair_spread = 1.5;
constexpr double fine_pair_spread = 4;
/// A pair has no more products than one for each so many rows.
constexpr double rows_per_product = 8;

double wave_weight(const Coordinate& coordinate, std::size_t k, double spread) {
  return coordinate.is_factor() ? 1 : std::exp(-static_cast<double>(k * k - 1) / spread);
}

arma::vec single_weights(const Coordinate& coordinate, Detail detail) {
  arma::vec weights(single_width, arma::fill::zeros);
  if (coordinate.is_constant() && detail != Detail::plain) return weights;
  // Levels have no scale, and the fitted value is there to find broad bends.
  if (coordinate.is_factor() ? detail != Detail::fine
                             : !coordinate.column() && detail == Detail::fine) {
    return weights;
  }
  if (detail == Detail::plain) {
    weights.head(Coordinate::first_wave).ones();
    return weights;
  }
  const double spread = detail == Detail::fine ? fine_single_spread : smooth_single_spread;
  for (std::size_t k = 1; k <= Coordinate::most_waves; ++k) {
    weights[Coordinate::first_wave + k - 1] = wave_weight(coordinate, k, spread);
  }
  return weights;
}

/// The weights of the functions that a coordinate brings to a pair's products.
arma::vec crossed_weights(const Coordinate& coordinate, Detail detail, std::uint64_t rows) {
  arma::vec weights(PairLayout::crossed, arma::fill::zeros);
  if (detail == Detail::plain && !coordinate.is_factor()) {
    weights[0] = 1;
    return weights;
  }
  const double spread = detail == Detail::fine ? fine_pair_spread : smooth_pair_spread;
  for (std::size_t k = 1; k < PairLayout::crossed; ++k) {
    if (k > 1 && static_cast<double>(k * k) * rows_per_product > static_cast<double>(rows)) break;
    weights[k] = wave_weight(coordinate, k, spread);
  }
  return weights;
}

void write_pair(const Term& term, const RawRows& rows, simd::View out) {
  const simd::View a = out.slice(PairLayout::own(0, 0), PairLayout::alone);
  const simd::View b = out.slice(PairLayout::own(1, 0), PairLayout::alone);
  term.first->write(rows, a);
  term.second->write(rows, b);
  for (std::size_t j = 0; j < PairLayout::crossed; ++j) {
    const double* factors = a[PairLayout::function(j)];
    simd::scale_rows(b.slice(Coordinate::plain, 1), factors,
                     out.slice(PairLayout::product(j, 0), 1));
    simd::scale_rows(b.slice(Coordinate::first_wave, PairLayout::crossed - 1), factors,
                     out.slice(PairLayout::product(j, 1), PairLayout::crossed - 1));
  }
}

}  // namespace

AddedColumns Term::features() const {
  if (is_pair()) {
    return {PairLayout::width,
            [term = *this](const RawRows& rows, simd::View out) { write_pair(term, rows, out); }};
  }
  return {single_width,
          [only = first](const RawRows& rows, simd::View out) { only->write(rows, out); }};
}

arma::vec Term::kernel_weights(Detail detail, std::uint64_t rows) const {
  if (!is_pair()) return single_weights(*first, detail);
  arma::vec weights(PairLayout::width, arma::fill::zeros);
  if (first->is_factor() && second->is_factor() && detail != Detail::plain) return weights;
  const arma::vec a = crossed_weights(*first, detail, rows);
  const arma::vec b = crossed_weights(*second, detail, rows);
  weights.head(PairLayout::products) = arma::kron(a, b);
  for (std::size_t k = 1; detail == Detail::fine && k < PairLayout::crossed; ++k) {
    weights[PairLayout::own(0, PairLayout::function(k))] = a[k];
    weights[PairLayout::own(1, PairLayout::function(k))] = b[k];
  }
  return weights;
}

arma::uvec run_of(std::size_t first, std::size_t count) {
  arma::uvec run(count);
  std::iota(run.begin(), run.end(), first);
  return run;
}

AddedColumns select_columns(AddedColumns all, const arma::uvec& chosen) {
  return {chosen.n_elem, [all = std::move(all), chosen](const RawRows& rows, simd::View out) {
            thread_local simd::Panel panel;
            const simd::View columns = panel.resize(rows.count, all.width);
            all.write(rows, columns);
            for (std::size_t j = 0; j < chosen.n_elem; ++j) {
              simd::copy(columns.slice(chosen[j], 1), out.slice(j, 1));
            }
          }};
}

}  // namespace kernstop::terms
