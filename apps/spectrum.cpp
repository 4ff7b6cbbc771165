// kernstop spectrum

#include "kernstop/spectrum.hpp"

#include <fmt/format.h>

#include "command.hpp"
#include "input.hpp"
#include "json.hpp"
#include "model_flags.hpp"
#include "output/wording.hpp"
#include "read_options.hpp"
#include "support/text_table.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

enum class Format { text, json, csv };

constexpr std::size_t eigenvalues_in_text = 12;

std::vector<FlagGroup> flags() {
  return {column_flags(),
          model_flags(),
          flag_group("Output",
                     {{"format", "FORM", "text (default), json, or csv: a row an eigenvalue"}}),
          solver_flags(),
          descent_flags(),
          resource_flags(),
          read_flags()};
}

std::string kernel_text(const StoppedSpectrum& stopped) {
  const KernelSpectrum& kernel = stopped.kernel;
  const std::vector<double>& values = kernel.spectrum.eigenvalues;
  std::string text =
      fmt::format("\nKernel {}: {} solver, rank {}, {}\n  residual trace {:.3g}\n",
                  describe(kernel), to_string(kernel.solver), kernel.rank,
                  kernel.converged ? "converged" : "not converged", kernel.spectrum.residual_trace);
  for (std::size_t i = 0; i < std::min(values.size(), eigenvalues_in_text); ++i) {
    if (i % 6 == 0) text += i == 0 ? "  eigenvalues   " : "\n                ";
    text += fmt::format(" {:.4e}", values[i]);
  }
  if (values.size() > eigenvalues_in_text) text += fmt::format(" ... ({} in all)", values.size());
  TextTable table({"stopping rule", "steps", "step size", "cut-off 1/eta", "effective df"});
  for (const auto& [name, stop] :
       {std::pair("testing", stopped.testing), std::pair("estimation", stopped.estimation)}) {
    table.add({name, format_steps(stop), fmt::format("{:.4g}", stop.step_size),
               fmt::format("{:.3e}", 1 / stop.total_step),
               fmt::format("{:.2f}", stop.effective_df)});
  }
  return text + "\n" + table.render("  ");
}

std::string csv_of(const std::vector<StoppedSpectrum>& spectra) {
  std::string text =
      "kernel,bandwidth,solver,converged,residual_trace,testing_steps,testing_df,estimation_steps,"
      "estimation_df,index,eigenvalue\n";
  for (const auto& [kernel, testing, estimation] : spectra) {
    const std::string common =
        fmt::format("{},{},{},{},{},{},{},{},{}", to_string(kernel.kernel),
                    kernel.bandwidth ? fmt::format("{}", *kernel.bandwidth) : "",
                    to_string(kernel.solver), kernel.converged, kernel.spectrum.residual_trace,
                    testing.steps, testing.effective_df, estimation.steps, estimation.effective_df);
    std::size_t index = 0;
    for (const double value : kernel.spectrum.eigenvalues) {
      text += fmt::format("{},{},{}\n", common, ++index, value);
    }
  }
  return text;
}

Status run(const Flags& flags, const Process& process) {
  const Options options = options_from(flags, process);
  const Format format =
      flags
          .choice<Format>("format",
                          {{"text", Format::text}, {"json", Format::json}, {"csv", Format::csv}})
          .value_or(Format::text);
  Input input(flags, options, process);
  SpectrumResult result = spectrum(input.rows(), input.variables(), options);
  std::vector<StoppedSpectrum> spectra;
  for (const KernelSpectrum& kernel : result.kernels) {
    const auto stop_by = [&](const Stop& stop) {
      return stopping_time(kernel.spectrum, stop, options.step_size, 1, options.schedule);
    };
    spectra.push_back({kernel, stop_by(Stop::testing()), stop_by(Stop::estimation())});
  }
  input.add_notes_to(result.notes);
  if (format == Format::csv && !input.unused_columns().empty()) {
    result.notes.push_back("columns left out: " + list_names(input.unused_columns()));
  }
  warn_unless_quiet(flags, process, result.notes);
  if (!process.speaks()) return ran;
  if (format == Format::json) {
    print(json_line(result, spectra, input));
  } else if (format == Format::csv) {
    print(csv_of(spectra));
  } else {
    const Spectrum& any = result.kernels.front().spectrum;
    std::string text = fmt::format(
        "Predictors:  {}\nRows:        {} used, {} dropped\nNull model:  {}, of rank {}\n",
        list_names(result.predictors), any.n, result.rows_dropped, to_string(options.null),
        any.null_rank);
    for (const StoppedSpectrum& each : spectra) text += kernel_text(each);
    print(text + input.unused_line());
  }
  return ran;
}

}  // namespace

const Command spectrum_command = {
    "spectrum",
    "show a kernel's eigenvalues, their bounds and the stopping times",
    "FILE... [options]",
    "  kernstop spectrum data.csv --predictors a,b --kernel matern32 --null linear\n"
    "  kernstop spectrum data.csv --response y --format csv > eigenvalues.csv\n",
    flags,
    run};

}  // namespace kernstop::app
