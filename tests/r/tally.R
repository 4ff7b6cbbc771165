# Runs the R package's tests and those of its manual, and ends with the line that ./dev adds up.

outcomes <- function(folder) {
  cases <- testthat::test_dir(folder, package = "kernstop", load_package = "installed",
                              reporter = "summary", stop_on_failure = FALSE)
  as.data.frame(cases)[c("failed", "error", "skipped")]
}

cases <- rbind(outcomes("bindings/r/tests/testthat"), outcomes("tests/r"))
failed <- cases$failed > 0 | cases$error
skipped <- cases$skipped & !failed
cat(sprintf("cases: %d passed, %d failed, %d skipped\n", sum(!failed & !skipped), sum(failed),
            sum(skipped)))
quit(status = as.integer(any(failed)))
