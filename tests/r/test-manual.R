# The R code in the manual, the help pages and the vignette.

checkout <- normalizePath("../..")

# What each piece of code prints, as it would at R's prompt. They run in turn in a folder of their
# own, and in the global environment, since that is where a user's methods are found.
outputs_of <- function(pieces) {
  folder <- tempfile()
  dir.create(folder)
  file.symlink(file.path(checkout, "docs"), folder)
  before <- setwd(folder)
  on.exit(setwd(before))
  known <- ls(globalenv())
  on.exit(rm(list = setdiff(ls(globalenv()), known), envir = globalenv()), add = TRUE)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off(), add = TRUE)
  lapply(pieces, function(code) {
    run <- function() source(exprs = parse(text = code), print.eval = TRUE)
    utils::capture.output(invisible(suppressWarnings(run(), classes = "kernstop_note")))
  })
}

output_of <- function(code) outputs_of(list(code))[[1]]

# The lines of each fenced block, named by what follows its opening fence.
blocks_in <- function(path) {
  lines <- readLines(file.path(checkout, path), encoding = "UTF-8")
  fences <- matrix(grep("^```", lines), nrow = 2)
  blocks <- Map(function(start, end) lines[(start + 1):(end - 1)], fences[1, ], fences[2, ])
  stats::setNames(blocks, substring(lines[fences[1, ]], 4))
}

# Last digits differ from machine to machine, and with them exponents and alignment.
without_numbers <- function(lines) gsub("[0-9.e+ -]", "", lines[nzchar(lines)])

verdicts_in <- function(lines) {
  sub(" at the .*", "", grep("^Verdict:", lines, value = TRUE))
}

pages <- list.files(file.path(checkout, "docs"), "[.]md$", recursive = TRUE)
for (page in c("README.md", file.path("docs", pages))) {
  blocks <- blocks_in(page)
  code <- which(names(blocks) == "r")
  if (length(code) == 0) next
  test_that(paste("the code in", page, "runs, and prints what is shown"), {
    skip_if_not_installed("lme4")
    printed <- expect_no_error(outputs_of(blocks[code]))
    for (i in which(names(blocks)[code + 1] == "text")) {
      expect_identical(without_numbers(printed[[i]]), without_numbers(blocks[[code[i] + 1]]),
                       info = "run ./dev outputs")
    }
  })
}

test_that("each help page has examples that run", {
  for (page in Sys.glob(file.path(checkout, "bindings/r/man/*.Rd"))) {
    expect_gt(length(output_of(utils::capture.output(tools::Rd2ex(page)))), 0)
  }
})

test_that("the vignette goes from a rejection to a mended model", {
  blocks <- blocks_in("bindings/r/vignettes/kernstop.Rmd")
  chunks <- unlist(blocks[startsWith(names(blocks), "{r")], use.names = FALSE)
  code <- grep("^knitr::", chunks, value = TRUE, invert = TRUE)
  expect_identical(trimws(sub("Verdict:", "", verdicts_in(output_of(code)))),
                   c("rejected", "not rejected"))
})
