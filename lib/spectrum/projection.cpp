#include "spectrum/projection.hpp"

namespace kernstop {
namespace {

struct ProductSums {
  arma::mat gram;   ///< F'F, upper triangle
  arma::mat cross;  ///< F'[Q r]

  auto fields() { return std::tie(gram, cross); }
};

}  // namespace

Directions directions_of(const Eigensystem& system, std::size_t count) {
  const arma::mat leading = system.coefficients.head_cols(count);
  return {system.dictionary, leading.tail_rows(leading.n_rows - system.dictionary.null_rank)};
}

Eigensystem Projected::system(const Problem& problem, std::size_t response,
                              const arma::mat& mixture) const {
  Eigensystem result;
  result.dictionary = directions.dictionary;
  result.dictionary.null_rank = problem.null_rank();
  result.coefficients = arma::join_cols(-on_basis, directions.coefficients) * mixture;
  result.scores.zeros(mixture.n_cols, problem.responses.size());
  result.scores.col(response) = mixture.t() * scores;
  return result;
}

std::vector<Projected> project(const Problem& problem, std::size_t response,
                               std::vector<Directions> directions) {
  const std::size_t p = problem.null_rank();
  std::vector<Features> features;
  std::vector<ProductSums> zero;
  for (auto& [dictionary, coefficients] : directions) {
    dictionary.null_rank = 0;
    features.emplace_back(dictionary, coefficients);
    const std::size_t k = coefficients.n_cols;
    zero.push_back({arma::zeros(k, k), arma::zeros(k, p + 1)});
  }
  const std::vector<ProductSums> sums = fold_tiles(
      problem, {&response, 1}, "projecting", zero,
      [features, panel = simd::Panel()](const Tile& tile, std::vector<ProductSums>& sum) mutable {
        for (std::size_t k = 0; k < features.size(); ++k) {
          const simd::View f = panel.resize(tile.count, features[k].size());
          features[k].write(tile, f);
          simd::add_symmetric_product(f, f, sum[k].gram.memptr());
          simd::add_cross_product(f, tile.basis_and_residuals(), sum[k].cross.memptr());
        }
      });
  std::vector<Projected> projected;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const arma::mat on_basis = sums[k].cross.head_cols(p).t();
    arma::mat gram = arma::symmatu(sums[k].gram) - on_basis.t() * on_basis;
    broadcast(problem.context, gram);
    projected.push_back({std::move(directions[k]), on_basis, gram, sums[k].cross.col(p)});
  }
  return projected;
}

}  // namespace kernstop
