// Calls the library for R. A request is a list that R/library.R makes, and an answer is a list of
// texts; R's interface is used only on the thread that called.

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include <algorithm>
#include <cpp11/declarations.hpp>
#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "from_r.h"
#include "kernstop/chart.hpp"
#include "kernstop/embedding.hpp"
#include "kernstop/error.hpp"
#include "kernstop/named_options.hpp"
#include "kernstop/output.hpp"
#include "kernstop/table.hpp"

namespace kernstop::r {
namespace {

using namespace cpp11::literals;

const Presentation as_keywords{.spelling = Spelling::keyword};

cpp11::writable::list as_notes(const std::vector<Remark>& shown) {
  Texts codes;
  Texts notes;
  for (const Remark& remark : shown) {
    codes.push_back(remark.code);
    notes.push_back(remark.text);
  }
  return {"code"_nm = codes, "text"_nm = notes};
}

using ProgressCallback = std::function<bool(const Progress&)>;

/// Runs `work`, given a callback that hears R's interrupts. An interrupt is R's own jump, which
/// waits here while the library stops its threads.
template <class Work>
cpp11::sexp interruptible(const Work& work) {
  std::exception_ptr jump;
  cpp11::sexp result;
  try {
    result = work([&](const Progress&) {
      try {
        if (!jump) cpp11::check_user_interrupt();
      } catch (...) {
        jump = std::current_exception();
      }
      return !jump;
    });
  } catch (const Error&) {
    if (!jump) throw;
  }
  if (jump) std::rethrow_exception(jump);
  return result;
}

cpp11::writable::raws as_raw(const std::string& bytes) {
  cpp11::writable::raws raw(static_cast<R_xlen_t>(bytes.size()));
  std::ranges::copy(bytes, RAW(raw));
  return raw;
}

/// One call of `test`, `compare`, `spectrum` or `fit`.
class Request {
 public:
  explicit Request(const cpp11::list& request)
      : task_(task_named(cpp11::as_cpp<std::string>(request["task"]))),
        named_(named_options(task_, request["options"])),
        rows_(request["columns"]),
        variables_(variables_from(request["variables"])),
        words_(restatement_from(request)),
        how_{.variables = variables_,
             .options = named_.options(),
             .call = cpp11::as_cpp<std::string>(request["call"]),
             .spelling = Spelling::keyword,
             .lists_notes = false,
             .abridges_cautions = true,
             .notation = words_.notation} {
    if (words_.formula) how_.variables.formula = words_.formula;
    if (task_ == Task::test) how_.options.diagnosed = cpp11::as_cpp<int>(request["diagnosed"]);
    for (const Column& column : rows_.columns()) {
      if (column.is_date) how_.dates.push_back(column.name);
    }
  }

  cpp11::sexp answer() {
    return interruptible([&](const ProgressCallback& progress) {
      Options options = how_.options;
      options.calling_thread_only = true;
      options.progress = progress;
      return run(options);
    });
  }

 private:
  cpp11::sexp run(const Options& options) {
    if (task_ == Task::test) return tests(test_each(rows_, variables_, options));
    if (task_ == Task::spectrum) {
      SpectrumResult result = spectrum(rows_, variables_, options);
      cpp11::writable::list answer = described(result);
      answer.push_back("charts"_nm = to_json(charts(result, how_)));
      return answer;
    }
    if (task_ == Task::compare) {
      Comparison result = compare(rows_, variables_, options, named_.comparison());
      cpp11::writable::list answer = described(result);
      answer.push_back("charts"_nm = to_json(charts(result, how_)));
      answer.push_back("html"_nm = to_html(result, how_));
      return answer;
    }
    FitResult result = fit(rows_, variables_, options);
    cpp11::writable::list answer = described(result);
    answer.push_back("model"_nm = as_raw(result.model.to_bytes()));
    return answer;
  }

  template <class Result>
  cpp11::writable::list described(Result& result) const {
    restate(result, words_);
    return {"json"_nm = to_json(result, how_), "text"_nm = to_text(result, how_),
            "notes"_nm = as_notes(remarks(result, how_))};
  }

  /// Programs read a term as s(x), whatever the fit. The text and `next_formula` are in the fit's
  /// own notation.
  TestResult with_plain_terms(TestResult result) const {
    if (!result.terms) return result;
    for (MissedTerm& term : *result.terms) {
      if (term.advice.kind != Advice::Kind::term) continue;
      term.suggestion = spell(term.advice, result.response, Notation::kernstop, words_.expressions);
    }
    return result;
  }

  cpp11::writable::list described_test(const TestResult& result) const {
    Presentation verbose = how_;
    verbose.verbose = verbose.lists_notes = true;
    verbose.abridges_cautions = false;
    cpp11::writable::list answer{"json"_nm = to_json(with_plain_terms(result), how_),
                                 "text"_nm = to_text(result, how_),
                                 "summary"_nm = to_text(result, verbose)};
    if (result.diagnosis) {
      answer.push_back("diagnosis"_nm = to_json(*result.diagnosis));
      answer.push_back("charts"_nm = to_json(charts(with_plain_terms(result), how_)));
      answer.push_back("html"_nm = to_html(result, how_));
    }
    return answer;
  }

  cpp11::writable::list tests(TestResults results) const {
    cpp11::writable::list tested;
    for (TestResult& result : results.tested) {
      restate(result, words_);
      tested.push_back(described_test(result));
    }
    std::vector<Remark> shown = remarks(results, how_);
    std::ranges::move(untested_remarks(results, how_), std::back_inserter(shown));
    cpp11::writable::list answer{"tested"_nm = tested, "notes"_nm = as_notes(shown)};
    if (variables_.responses.size() > 1) {
      answer.push_back("text"_nm = to_text(results, how_));
      if (how_.options.diagnosed > 0) answer.push_back("html"_nm = to_html(results, how_));
    }
    return answer;
  }

  Task task_;
  NamedOptions named_;
  ListRows rows_;
  Variables variables_;
  Restatement words_;
  Presentation how_;
};

cpp11::sexp predictions(const cpp11::list& request) {
  const cpp11::raws bytes(request["model"]);
  const Model model = Model::from_bytes(std::string(bytes.begin(), bytes.end()), "the fit");
  ListRows rows(request["columns"]);
  std::vector<double> values;
  const auto take = [&](std::span<const double> piece) {
    cpp11::check_user_interrupt();
    values.insert(values.end(), piece.begin(), piece.end());
  };
  const PredictionSummary summary =
      model.predict(rows, take, named_options(Task::predict, request["options"]).options().threads);
  return cpp11::writable::list{"values"_nm = values,
                               "notes"_nm = as_notes(remarks(summary, as_keywords))};
}

/// The rows' scores, one row after another: on the request's map, or else on new components.
cpp11::sexp embedding(const cpp11::list& request, const ProgressCallback& progress) {
  const NamedOptions named = named_options(Task::embed, request["options"]);
  KernelOptions options = named.kernel_options();
  options.running.progress = progress;
  ListRows rows(request["columns"]);
  std::vector<double> values;
  const auto take = [&](std::span<const double> piece) {
    values.insert(values.end(), piece.begin(), piece.end());
  };
  if (!Rf_isNull(request["map"])) {
    const cpp11::raws bytes(request["map"]);
    const StreamSummary summary =
        FeatureMap::from_bytes(std::string(bytes.begin(), bytes.end()), {}, "the embedding")
            .transform(rows, take, options.running);
    return cpp11::writable::list{"scores"_nm = values,
                                 "notes"_nm = as_notes(remarks(summary, as_keywords))};
  }
  const Eigenpairs pairs = eigenpairs(rows, texts(cpp11::list(request["columns"]).names()),
                                      named.count("components").value_or(2), options, take);
  return cpp11::writable::list{"scores"_nm = values,
                               "notes"_nm = as_notes(remarks(pairs.summary, as_keywords)),
                               "values"_nm = pairs.values,
                               "trace"_nm = pairs.map.trace(),
                               "bound"_nm = pairs.error_bound,
                               "solver"_nm = std::string(to_string(pairs.solver)),
                               "map"_nm = as_raw(pairs.map.to_bytes()),
                               "text"_nm = to_text(pairs, {})};
}

/// Those after the first column that are worth searching for signs of correlated rows.
cpp11::sexp watch_list(const cpp11::list& columns) {
  ListRows rows(columns);
  Table table(rows);
  const ChosenColumns chosen = table.choose({.predictors = {table.columns().front().name}});
  return cpp11::writable::list{"watch"_nm = chosen.variables.watch};
}

/// The library's errors become values, from which R raises conditions that keep their codes.
template <class Work>
cpp11::sexp or_error(const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    return cpp11::writable::list{"error"_nm = respell(error.what(), Spelling::keyword),
                                 "code"_nm = std::string(error.code())};
  }
}

SEXP answer_request(SEXP request) {
  BEGIN_CPP11
  return or_error([&] { return Request(request).answer(); });
  END_CPP11
}

SEXP predict_rows(SEXP request) {
  BEGIN_CPP11
  return or_error([&] { return predictions(request); });
  END_CPP11
}

SEXP embed_rows(SEXP request) {
  BEGIN_CPP11
  return or_error([&] {
    return interruptible(
        [&](const ProgressCallback& progress) { return embedding(request, progress); });
  });
  END_CPP11
}

SEXP choose_watched(SEXP columns) {
  BEGIN_CPP11
  return or_error([&] { return watch_list(columns); });
  END_CPP11
}

SEXP clean_labels(SEXP given) {
  BEGIN_CPP11
  Texts labels = texts(given);
  for (std::string& label : labels) label = clean_label(label);
  return cpp11::as_sexp(labels);
  END_CPP11
}

}  // namespace
}  // namespace kernstop::r

extern "C" attribute_visible void R_init_kernstop(DllInfo* library) {
  static const R_CallMethodDef routines[] = {
      {"c_answer", reinterpret_cast<DL_FUNC>(&kernstop::r::answer_request), 1},
      {"c_embed", reinterpret_cast<DL_FUNC>(&kernstop::r::embed_rows), 1},
      {"c_predict", reinterpret_cast<DL_FUNC>(&kernstop::r::predict_rows), 1},
      {"c_labels", reinterpret_cast<DL_FUNC>(&kernstop::r::clean_labels), 1},
      {"c_watch", reinterpret_cast<DL_FUNC>(&kernstop::r::choose_watched), 1},
      {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, routines, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
