#include "rows/dataset.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>
#include <set>
#include <unordered_map>

#include "support/allocation.hpp"
#include "support/exchange.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// Under a tight limit on memory, most of it is left for the work.
std::size_t default_budget() {
  return std::min<std::uint64_t>(std::uint64_t{256} << 20, free_memory() / 4);
}

/// Stands among a source's columns for the row's own number.
constexpr std::size_t row_number = -1;

void check_roles(const Variables& variables) {
  require<OptionError>(!variables.predictors.empty(), "no predictor is named");
  require<DataError>(variables.predictors.size() <= limits::predictors,
                     "there are {} predictors; the limit is {}", variables.predictors.size(),
                     limits::predictors);
  std::set<std::string> responses;
  for (const std::string& name : variables.responses) {
    require<OptionError>(responses.insert(name).second, "the response '{}' is named twice", name);
  }
  const auto check_apart = [&](const std::string& name, const char* role) {
    require<OptionError>(!responses.contains(name), "'{}' is both a response and {}", name, role);
  };
  std::set<std::string> predictors;
  for (const std::string& name : variables.predictors) {
    require<OptionError>(predictors.insert(name).second, "the predictor '{}' is named twice", name);
    check_apart(name, "a predictor");
  }
  for (const std::string& name : variables.adjust) check_apart(name, "an adjusting column");
  if (variables.offset) check_apart(*variables.offset, "the offset");
  if (variables.weights) check_apart(*variables.weights, "the weights");
  if (variables.cluster) check_apart(*variables.cluster, "the clusters");
  if (variables.time) check_apart(*variables.time, "the time");
}

/// The layout, and for each of its columns the source's column.
std::pair<Layout, std::vector<std::size_t>> arrange(const std::vector<Column>& available,
                                                    const Variables& variables, bool number_rows) {
  std::unordered_map<std::string, std::size_t> place;
  for (std::size_t j = 0; j < available.size(); ++j) {
    require<DataError>(place.emplace(available[j].name, j).second, "two columns are named '{}'",
                       available[j].name);
  }
  Layout layout;
  std::vector<std::size_t> picks;
  const auto add = [&](const std::string& name) {
    require<DataError>(place.contains(name), "there is no column '{}'", name);
    picks.push_back(place[name]);
    layout.columns.push_back(available[picks.back()]);
    return picks.size() - 1;
  };
  const auto add_numbers = [&](const std::string& name, const char* role) {
    const std::size_t column = add(name);
    require<DataError>(!layout.columns[column].is_factor,
                       "column '{}' is a factor, but {} must be numbers", name, role);
    return column;
  };
  for (const std::string& name : variables.predictors) add(name);
  for (const std::string& name : variables.adjust) add(name);
  layout.predictors = variables.predictors.size();
  layout.adjusters = variables.adjust.size();
  if (variables.offset) layout.offset = add_numbers(*variables.offset, "an offset");
  if (variables.weights) layout.weight = add_numbers(*variables.weights, "weights");
  if (variables.cluster) layout.cluster = add(*variables.cluster);
  if (variables.time) layout.time = add_numbers(*variables.time, "times");
  for (const std::string& name : variables.watch) layout.watched.push_back(add(name));
  if (number_rows) {
    layout.input_row = picks.size();
    picks.push_back(row_number);
    layout.columns.push_back({"row"});
  }
  layout.first_response = picks.size();
  for (const std::string& name : variables.responses) add_numbers(name, "a response");
  return {layout, picks};
}

bool is_watched(const Layout& layout, std::size_t column) {
  return std::ranges::count(layout.watched, column) > 0;
}

/// Passes all of a process's own rows to `visit`, in order, on one thread.
template <class Visit>
void for_each_own_row(const Dataset& data, const Visit& visit) {
  std::vector<double> buffer;
  for (std::uint64_t first = 0; first < data.own_rows(); first += data.read_rows()) {
    const RawRows rows = data.read(
        first, std::min<std::uint64_t>(data.read_rows(), data.own_rows() - first), buffer);
    for (std::size_t i = 0; i < rows.count; ++i) visit(rows[i], rows.first + i);
  }
}

}  // namespace

Dataset::Dataset(Layout layout, std::size_t budget)
    : layout_(std::move(layout)),
      store_(layout_.columns.size(), budget),
      missing_(layout_.columns.size()) {}

Dataset Dataset::load(const Context& context, RowSource& source, const Variables& variables,
                      const Options& options, bool number_rows) {
  check_roles(variables);
  const std::size_t matrix_rows = options.kernel.matrix_rows();
  number_rows = number_rows || matrix_rows > 0;
  std::optional<Dataset> data;
  std::size_t source_width = 0;
  std::vector<std::size_t> picks;
  fail_together(context, [&] {
    Layout layout;
    source_width = source.columns().size();
    std::tie(layout, picks) = arrange(source.columns(), variables, number_rows);
    data = Dataset(layout, options.memory ? *options.memory : default_budget());
  });
  // Processes check on each other between rounds, so that one's bad line stops all of them
  // promptly.
  bool has_more = true;
  for (int readers = 1; readers > 0; merge_across_processes(context, readers)) {
    const auto end_of_round = std::chrono::steady_clock::now() + std::chrono::seconds(1);
    fail_together(context, [&] {
      while (has_more && std::chrono::steady_clock::now() < end_of_round) {
        const std::span<const double> values = source.next();
        has_more = !values.empty();
        data->append(values, source_width, picks);
        context.report("reading", data->rows_read_);
      }
    });
    readers = has_more ? 1 : 0;
  }
  data->layout_ = arrange(source.columns(), variables, number_rows).first;
  if (matrix_rows > 0) data->layout_.source_row = data->layout_.input_row;
  data->settle_levels(context);
  data->settle_counts(context);
  require<DataError>(matrix_rows == 0 || matrix_rows == data->rows_read_,
                     "the kernel matrix has {} rows, but the data have {}", matrix_rows,
                     data->rows_read_);
  return std::move(*data);
}

void Dataset::append(std::span<const double> values, std::size_t source_width,
                     std::span<const std::size_t> picks) {
  require<DataError>(values.size() % source_width == 0,
                     "the row source gave {} values, which is not whole rows of {}", values.size(),
                     source_width);
  const std::size_t width = picks.size();
  while (!values.empty()) {
    const std::span<double> room =
        store_.room(std::min(values.size() / source_width, store_.read_rows()));
    const std::size_t count = room.size() / width;
    bool is_plain = true;
    for (std::size_t j = 0; j < width; ++j) {
      if (picks[j] == row_number) {
        for (std::size_t i = 0; i < count; ++i) {
          room[i * width + j] = static_cast<double>(rows_read_ + i);
        }
        continue;
      }
      const double least = j == layout_.weight ? 0 : -limits::magnitude;
      const double* from = &values[picks[j]];
      for (std::size_t i = 0; i < count; ++i) {
        const double value = room[i * width + j] = from[i * source_width];
        if (!(value > least && value < limits::magnitude)) [[unlikely]] {
          is_plain = false;
        }
      }
    }
    values = values.subspan(count * source_width);
    if (is_plain) {
      store_.keep(count);
      rows_read_ += count;
      continue;
    }
    std::size_t kept = 0;
    for (std::size_t i = 0; i < count; ++i, ++rows_read_) {
      if (!admit(&room[i * width])) continue;
      if (kept < i) std::copy_n(&room[i * width], width, &room[kept * width]);
      ++kept;
    }
    store_.keep(kept);
  }
}

bool Dataset::admit(const double* row) {
  bool usable = true;
  std::size_t responses_missing = 0;
  for (std::size_t j = 0; j < layout_.columns.size(); ++j) {
    if (std::abs(row[j]) <= limits::magnitude || is_watched(layout_, j)) continue;
    require<DataError>(std::isnan(row[j]),
                       "row {}, column '{}': {} is too large; the limit is {:g}", rows_read_ + 1,
                       layout_.columns[j].name, row[j], limits::magnitude);
    ++missing_[j];
    usable = usable && j >= layout_.first_response;
    responses_missing += j >= layout_.first_response ? 1 : 0;
  }
  if (layout_.weight && !(row[*layout_.weight] > 0)) {
    require<DataError>(!(row[*layout_.weight] < 0),
                       "row {}, column '{}': the weight {} is negative", rows_read_ + 1,
                       layout_.columns[*layout_.weight].name, row[*layout_.weight]);
    usable = false;
  }
  if (!usable || (responses_missing > 0 && responses_missing == layout_.responses())) return false;
  has_missing_responses_ = has_missing_responses_ || responses_missing > 0;
  return true;
}

void Dataset::settle_levels(const Context& context) {
  std::vector<std::size_t> factors;
  for (std::size_t j = 0; j < layout_.columns.size(); ++j) {
    if (layout_.columns[j].is_factor) factors.push_back(j);
  }
  if (factors.empty()) return;
  fail_together(context, [&] {
    for_each_own_row(*this, [&](const double* row, std::uint64_t) {
      for (const std::size_t j : factors) {
        const Column& column = layout_.columns[j];
        if (std::isnan(row[j]) && is_watched(layout_, j)) continue;
        require<DataError>(row[j] >= 0 && row[j] < static_cast<double>(column.levels.size()) &&
                               row[j] == std::floor(row[j]),
                           "column '{}': {} is not the code of one of its {} levels", column.name,
                           row[j], column.levels.size());
      }
    });
  });
  sorted_codes_.resize(layout_.columns.size());
  for (const std::size_t j : factors) {
    std::vector<std::string>& levels = layout_.columns[j].levels;
    std::set<std::string> all;
    for (const auto& theirs : from_each_process(context, levels)) {
      all.insert(theirs.begin(), theirs.end());
    }
    std::vector<std::string> sorted(all.begin(), all.end());
    for (const std::string& level : levels) {
      const auto place = std::lower_bound(sorted.begin(), sorted.end(), level);
      sorted_codes_[j].push_back(static_cast<double>(place - sorted.begin()));
    }
    levels = std::move(sorted);
  }
}

void Dataset::settle_counts(const Context& context) {
  const std::vector<std::uint64_t> shares = from_each_process(context, store_.rows());
  const std::size_t rank = context.communicator() != nullptr ? context.communicator()->rank() : 0;
  first_row_ = std::reduce(shares.begin(), shares.begin() + static_cast<std::ptrdiff_t>(rank));
  rows_ = std::reduce(shares.begin(), shares.end());
  merge_across_processes(context, rows_read_);
  merge_across_processes(context, missing_);
  int missing = has_missing_responses_ ? 1 : 0;
  merge_across_processes(context, missing);
  has_missing_responses_ = missing > 0;
}

RawRows Dataset::read(std::uint64_t first, std::size_t count, std::vector<double>& buffer) const {
  const std::span<const double> values = store_.read(first, count, buffer);
  const std::size_t width = store_.width();
  if (sorted_codes_.empty()) return {values.data(), count, width, first_row_ + first};
  if (values.data() != buffer.data()) buffer.assign(values.begin(), values.end());
  for (std::size_t j = 0; j < layout_.first_response; ++j) {
    if (sorted_codes_[j].empty()) continue;
    for (std::size_t i = j; i < buffer.size(); i += width) {
      if (!std::isnan(buffer[i])) buffer[i] = sorted_codes_[j][static_cast<std::size_t>(buffer[i])];
    }
  }
  return {buffer.data(), count, width, first_row_ + first};
}

Dataset Dataset::select(const Context& context, std::span<const std::size_t> responses,
                        const std::function<bool(std::uint64_t)>& keep) const {
  const std::size_t shared = layout_.first_response;
  Layout layout = layout_;
  layout.columns.resize(shared);
  for (const std::size_t j : responses) layout.columns.push_back(layout_.columns[shared + j]);
  Dataset part(std::move(layout), store_.unused_budget());
  fail_together(context, [&] {
    for_each_own_row(*this, [&](const double* row, std::uint64_t number) {
      const auto is_missing = [&](std::size_t j) { return std::isnan(row[shared + j]); };
      if (std::any_of(responses.begin(), responses.end(), is_missing)) return;
      if (keep && !keep(number)) return;
      double* copy = std::copy_n(row, shared, part.store_.room(1).data());
      for (const std::size_t j : responses) *copy++ = row[shared + j];
      part.store_.keep(1);
    });
  });
  part.settle_counts(context);
  std::copy_n(missing_.begin(), shared, part.missing_.begin());
  for (std::size_t j = 0; j < responses.size(); ++j)
    part.missing_[shared + j] = missing_[shared + responses[j]];
  part.rows_read_ = keep ? part.rows_ + rows_dropped() : rows_read_;
  return part;
}

Dataset Dataset::reordered(const std::function<void(RowStore&)>& fill) const {
  Dataset copy(layout_, store_.unused_budget());
  fill(copy.store_);
  copy.missing_ = missing_;
  copy.first_row_ = first_row_;
  copy.rows_ = rows_;
  copy.rows_read_ = rows_read_;
  copy.has_missing_responses_ = has_missing_responses_;
  return copy;
}

}  // namespace kernstop
