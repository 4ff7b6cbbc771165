# mgcv's test of a linear model: a smooth for each predictor, without its linear part, and
# Bonferroni's correction over the smooths.
#
# Usage: Rscript smooths.R FILE D
# The file has D predictors and then responses, for each of which a p-value is printed.

mgcv_p <- function(x, y, ...) {
  terms <- c(colnames(x), sprintf("s(%s, k = 10, m = c(2, 0))", colnames(x)))
  fit <- mgcv::bam(reformulate(terms, "y"), data = data.frame(x, y = y), ...)
  min(1, ncol(x) * min(summary(fit)$s.table[, "p-value"]))
}

if (sys.nframe() == 0) {
  arguments <- commandArgs(trailingOnly = TRUE)
  table <- as.matrix(read.csv(arguments[1], header = FALSE))
  predictors <- seq_len(as.integer(arguments[2]))
  cat(suppressWarnings(
    apply(table[, -predictors], 2, mgcv_p, x = table[, predictors], discrete = TRUE)
  ))
}
