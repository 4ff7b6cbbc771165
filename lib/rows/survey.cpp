#include "rows/survey.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "rows/fold.hpp"

namespace kernstop {
namespace {

Moments moments_of(const double* values, std::size_t count) {
  double least = values[0];
  double most = values[0];
  double sum = 0;
#pragma omp simd reduction(min : least) reduction(max : most) reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) {
    least = std::min(least, values[i]);
    most = std::max(most, values[i]);
    sum += values[i] - values[0];
  }
  const double mean = values[0] + sum / static_cast<double>(count);
  const double unit = std::max(most - least, std::numeric_limits<double>::min());
  const double per_unit = 1 / unit;
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (std::size_t i = 0; i < count; ++i) {
    const double deviation = (values[i] - mean) * per_unit;
    squares += deviation * deviation;
  }
  return {static_cast<double>(count), least, most, mean, unit * std::sqrt(squares)};
}

}  // namespace

double Moments::sd() const {
  return deviation_norm / std::sqrt(count - 1);
}

double Moments::magnitude() const {
  return std::max(std::abs(least), std::abs(most));
}

bool Moments::is_constant() const {
  return most - least <= std::max(2 * std::numeric_limits<double>::epsilon() * magnitude(),
                                  std::numeric_limits<double>::min());
}

// The pairwise update of Chan, Golub and LeVeque.
void Moments::merge(const Moments& later) {
  if (later.count == 0) return;
  const double share = later.count / (count + later.count);
  const double gap = later.mean - mean;
  deviation_norm = std::hypot(deviation_norm, later.deviation_norm, gap * std::sqrt(count * share));
  mean += gap * share;
  count += later.count;
  least = std::min(least, later.least);
  most = std::max(most, later.most);
}

std::vector<Moments> column_moments(const Context& context, const Dataset& data) {
  return fold(context, data, "scaling", std::vector<Moments>(data.layout().columns.size()),
              [](const RawRows& rows, std::vector<Moments>& moments) {
                double column[simd::tile_rows] = {};
                for (std::size_t j = 0; j < rows.width; ++j) {
                  for (std::size_t i = 0; i < rows.count; ++i) column[i] = rows[i][j];
                  moments[j].merge(moments_of(column, rows.count));
                }
              });
}

StratifiedSample::StratifiedSample(std::uint64_t n, std::uint64_t size, Random random) {
  size = std::min(size, n);
  const auto edge = [&](std::uint64_t i) { return n / size * i + n % size * i / size; };
  for (std::uint64_t i = 0; i < size; ++i) {
    rows_.push_back(edge(i) + random.bits_at(i) % (edge(i + 1) - edge(i)));
  }
}

bool StratifiedSample::contains(std::uint64_t row) const {
  return std::binary_search(rows_.begin(), rows_.end(), row);
}

std::vector<double> fetch(const Context& context, const Dataset& data,
                          const StratifiedSample& sample) {
  return fetch(context, data, sample.rows());
}

std::vector<double> fetch(const Context& context, const Dataset& data,
                          std::span<const std::uint64_t> wanted) {
  const auto step = [&](const RawRows& rows, Joined<double>& found) {
    auto next = std::lower_bound(wanted.begin(), wanted.end(), rows.first);
    for (; next != wanted.end() && *next < rows.first + rows.count; ++next) {
      const double* row = rows[*next - rows.first];
      found.items.insert(found.items.end(), row, row + rows.width);
    }
  };
  return fold(context, data, "sampling", Joined<double>(), step).items;
}

std::vector<std::vector<std::size_t>> group_by_missing_rows(const Context& context,
                                                            const Dataset& data) {
  const Layout& layout = data.layout();
  // The sum of the missing rows' 64-bit hashes stands for the set of them.
  std::vector<std::uint64_t> signatures(layout.responses());
  if (data.has_missing_responses()) {
    const Random hash(0);
    signatures = fold(context, data, "grouping responses", signatures,
                      [&](const RawRows& rows, std::vector<std::uint64_t>& sums) {
                        for (std::size_t i = 0; i < rows.count; ++i) {
                          const double* responses = rows[i] + layout.first_response;
                          for (std::size_t j = 0; j < sums.size(); ++j) {
                            if (std::isnan(responses[j])) sums[j] += hash.bits_at(rows.first + i);
                          }
                        }
                      });
  }
  std::vector<std::vector<std::size_t>> groups;
  std::map<std::uint64_t, std::size_t> group_of;
  for (std::size_t j = 0; j < signatures.size(); ++j) {
    const auto [entry, is_new] = group_of.emplace(signatures[j], groups.size());
    if (is_new) groups.emplace_back();
    groups[entry->second].push_back(j);
  }
  return groups;
}

}  // namespace kernstop
