# The R code in the manual, the help pages and the vignette.

checkout <- normalizePath("../..")

# What the code prints, as it would at R's prompt. It runs in a folder of its own.
output_of <- function(code) {
  folder <- tempfile()
  dir.create(folder)
  before <- setwd(folder)
  on.exit(setwd(before))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off(), add = TRUE)
  run <- function() source(exprs = parse(text = code), local = new.env(), print.eval = TRUE)
  utils::capture.output(invisible(suppressWarnings(run(), classes = "kernstop_note")))
}

blocks_in <- function(lines, opening) {
  ends <- which(lines == "```")
  unlist(lapply(grep(opening, lines), function(start) {
    lines[(start + 1):(min(ends[ends > start]) - 1)]
  }))
}

verdicts_in <- function(lines) {
  sub(" at the .*", "", grep("^Verdict:", lines, value = TRUE))
}

test_that("the manual's code runs, and reaches the verdict shown", {
  skip_if_not_installed("lme4")
  page <- function(name) readLines(file.path(checkout, name), encoding = "UTF-8")
  printed <- function(name) output_of(blocks_in(page(name), "^```r$"))
  expect_match(verdicts_in(printed("README.md")), ": +rejected")
  expect_match(printed("docs/tutorial.md"), "s(waiting)", fixed = TRUE, all = FALSE)
  expect_identical(verdicts_in(printed("docs/r.md"))[1], verdicts_in(page("docs/r.md")))
})

test_that("each help page has examples that run", {
  for (page in Sys.glob(file.path(checkout, "bindings/r/man/*.Rd"))) {
    expect_gt(length(output_of(utils::capture.output(tools::Rd2ex(page)))), 0)
  }
})

test_that("the vignette goes from a rejection to a mended model", {
  lines <- readLines(file.path(checkout, "bindings/r/vignettes/kernstop.Rmd"))
  code <- grep("^knitr::", blocks_in(lines, "^```\\{r"), value = TRUE, invert = TRUE)
  expect_identical(trimws(sub("Verdict:", "", verdicts_in(output_of(code)))),
                   c("rejected", "not rejected"))
})
