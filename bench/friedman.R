# The held-out error of `fit` on Friedman's first function, beside mgcv told the right terms. Prints
# a Markdown table.
#
# Usage: Rscript friedman.R KERNSTOP
#
# Ten uniform predictors, of which five matter, and standard normal noise. The error is the root
# mean square on 5,000 new rows, with their noise, so that 1 is the best possible.

kernstop <- commandArgs(trailingOnly = TRUE)[1]

draw <- function(n) {
  x <- matrix(runif(10 * n), n, dimnames = list(NULL, paste0("x", 1:10)))
  mean <- 10 * sin(pi * x[, 1] * x[, 2]) + 20 * (x[, 3] - 0.5)^2 + 10 * x[, 4] + 5 * x[, 5]
  data.frame(x, y = mean + rnorm(n))
}

kernstop_predictions <- function(train, new) {
  files <- tempfile(fileext = c(".csv", ".csv", ".model"))
  on.exit(unlink(files))
  write.csv(train, files[1], row.names = FALSE)
  write.csv(new, files[2], row.names = FALSE)
  system2(kernstop, c("fit", files[1], "--response y --quiet --output", files[3]), stdout = FALSE)
  as.numeric(system2(kernstop, c("predict", files[3], files[2]), stdout = TRUE, stderr = FALSE)[-1])
}

errors <- function(n) {
  train <- draw(n)
  new <- draw(5000)
  told <- mgcv::gam(y ~ te(x1, x2) + s(x3) + s(x4) + s(x5), data = train)
  sqrt(colMeans((cbind(kernstop_predictions(train, new), predict(told, new)) - new$y)^2))
}

set.seed(1)
cat("| n | kernstop | mgcv | ratio |\n|---|---|---|---|\n")
for (n in c(500, 2000, 10000)) {
  error <- rowMeans(replicate(3, errors(n)))
  cat(sprintf("| %d | %.2f | %.2f | %.2f |\n", n, error[1], error[2], error[1] / error[2]))
}
