#pragma once

// The tests of every predictor, every pair and the fitted value.

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "calibration/noise_model.hpp"
#include "spectrum/projection.hpp"
#include "terms/screen.hpp"

namespace kernstop::terms {

/// Pairs are formed among this many predictors, the first ones.
inline constexpr std::size_t most_paired = 200;

/// A term's kernel in one problem, stopped by the testing rule.
struct StoppedTerm {
  Term term;
  Detail detail = Detail::plain;
  double price = 1;  ///< As in `Candidate`.
  std::shared_ptr<const Eigensystem> system;
  arma::vec shares;

  Filtered filtered() const { return {system.get(), shares}; }
};

/// Decomposes and stops each kernel that has anything beyond the null model. With `adjusts_pairs`,
/// a pair's kernel has its two single terms taken out.
std::vector<StoppedTerm> stop_terms(const Problem& problem, std::size_t response,
                                    std::span<const Candidate> candidates, bool adjusts_pairs);

/// The strongest of a family of tests: the single terms, or the pairs.
struct Leader {
  StoppedTerm stopped;
  double noise = 1;  ///< As in `Calibrated`.
  double excess = 0;
  double own_log_p = 0;
  double log_p = 0;       ///< Corrected for the family.
  std::size_t tests = 0;  ///< In the family.
  std::size_t families = 1;
  /// Whether it was tested with `far_row_columns` in the null model. Its system then belongs to
  /// that wider model, which is gone.
  bool sets_rows_aside = false;
};

/// What the responses of one problem share.
class Predictors {
 public:
  explicit Predictors(const Problem& problem);

  /// Some thousands of rows from all over the data.
  RawRows sample() const { return {values_.data(), values_.size() / width_, width_}; }
  const std::vector<std::shared_ptr<const Coordinate>>& coordinates() const { return coordinates_; }

 private:
  std::size_t width_;
  std::vector<double> values_;
  std::vector<std::shared_ptr<const Coordinate>> coordinates_;
};

/// The search for one response's terms. What it is given must outlive it.
class Search {
 public:
  /// `noise_level` is the null variance of a score, in units that make r'r = n.
  Search(const Problem& problem, std::size_t response, const Predictors& predictors,
         const NoiseModel& noise, double noise_level);

  const Problem& problem() const { return *problem_; }
  std::size_t response() const { return response_; }

  /// The leader of each family that has one.
  std::vector<Leader> leaders() const { return run(*problem_, response_, {}, false); }
  /// The same for naming: in a problem that may have further columns, without the terms that are
  /// named already, and with each pair's single terms adjusted for.
  std::vector<Leader> next_leaders(const Problem& problem, std::size_t response,
                                   std::span<const Term> named) const {
    return run(problem, response, named, true);
  }

 private:
  std::vector<Leader> run(const Problem& problem, std::size_t response, std::span<const Term> named,
                          bool is_naming) const;
  std::vector<Leader> test_families(const Problem& problem, std::size_t response,
                                    std::span<const Term> named, bool is_naming) const;

  const Problem* problem_;
  std::size_t response_;
  const NoiseModel* noise_;
  std::size_t paired_;
  std::vector<std::shared_ptr<const Coordinate>> coordinates_;
};

/// The pseudo-inverse of F'P F for some of the features, without the directions that the null
/// model holds; and its rank.
std::pair<arma::mat, std::size_t> inverse_gram(const Projected& projected, const arma::uvec& some);

}  // namespace kernstop::terms
