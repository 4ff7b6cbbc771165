# One timed run of a peer in R. Prints the seconds from file to answer, after start-up.
#
# Usage: Rscript peers.R bam FILE [FAMILY] | inchol FILE BANDWIDTH RANK

arguments <- commandArgs(trailingOnly = TRUE)

# Is any predictor's effect not linear? Each smooth leaves out its linear part, so that its p-value
# answers that question.
bam_test <- function(file, family) {
  data <- read.csv(file, colClasses = "numeric")
  predictors <- setdiff(names(data), "y")
  terms <- c(predictors, sprintf("s(%s, m = c(2, 0))", predictors))
  fit <- mgcv::bam(reformulate(terms, "y"), family = family, data = data, discrete = TRUE,
                   nthreads = as.integer(Sys.getenv("OMP_NUM_THREADS", "2")))
  min(summary(fit)$s.table[, "p-value"])
}

# The residual trace at a given rank.
inchol_trace <- function(file, bandwidth, rank) {
  data <- read.csv(file, colClasses = "numeric")
  x <- scale(as.matrix(data[setdiff(names(data), "y")]))
  kernel <- kernlab::rbfdot(1 / (2 * bandwidth^2))
  1 - sum(kernlab::inchol(x, kernel = kernel, tol = 0, maxiter = rank)^2) / nrow(x)
}

invisible(loadNamespace(if (arguments[1] == "bam") "mgcv" else "kernlab"))
seconds <- system.time(
  answer <- switch(arguments[1],
    bam = bam_test(arguments[2], c(arguments, "gaussian")[3]),
    inchol = inchol_trace(arguments[2], as.numeric(arguments[3]), as.numeric(arguments[4]))
  )
)[["elapsed"]]
cat(seconds, answer, "\n")
