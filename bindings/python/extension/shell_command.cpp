#include "shell_command.hpp"

#include <optional>

#include "program.hpp"
#include "python_source.hpp"
#include "terminal.hpp"

namespace kernstop::python {
namespace {

/// Calls `work` with the GIL. The program reports an exception's message, not its traceback.
template <class Work>
void ask_python(const Work& work) {
  with_gil([&] {
    try {
      work();
    } catch (const nb::python_error& error) {
      throw DataError(nb::str(error.value()).c_str());
    }
  });
}

class PythonOpener : public app::Opener {
 public:
  explicit PythonOpener(nb::handle source_of) : source_of_(source_of) {}

  Table open(const std::vector<std::string>& paths, const ReadOptions& reading) override {
    ask_python([&] {
      nb::list given;
      for (const std::string& path : paths) given.append(nb::bytes(path.data(), path.size()));
      source_.emplace(source_of_(given));
    });
    return source_.value().open(reading);
  }

  void narrow(const Table& table, const RowSource& rows) override {
    source_.value().narrow(table, rows, {});
  }

  /// A better account of a failure than the one that came through Arrow's interface, or `error`.
  std::string explain(const std::string& error) const {
    try {
      if (source_) ask_python([&] { source_->raise_failure(); });
    } catch (const DataError& cause) {
      return cause.what();
    }
    return error;
  }

 private:
  nb::handle source_of_;
  std::optional<PythonSource> source_;
};

}  // namespace

int run_program(const nb::list& arguments, nb::handle source_of) {
  std::vector<std::string> words;
  for (const nb::handle word : arguments) words.push_back(to_string(nb::cast<nb::bytes>(word)));
  PythonOpener opener(source_of);
  const nb::gil_scoped_release released;
  const auto [status, error] = app::run(words, {.opener = &opener});
  if (!error.empty()) app::report_error(opener.explain(error));
  return status;
}

}  // namespace kernstop::python
