# Power at level 0.05 against a logistic model, beside the usual tests of its fit. Prints a Markdown
# table.
#
# Usage: Rscript logistic.R KERNSTOP [DRAWS]
#
# n = 400, with three predictors uniform on [-1, 1] and the log odds x1 - x2 / 2 + x3 / 2. Each
# departure is added to the log odds with a root mean square of 0.6, once its linear fit is removed.

arguments <- commandArgs(trailingOnly = TRUE)
n <- 400
draws <- 20  # to each design
designs <- if (length(arguments) > 1) ceiling(as.numeric(arguments[2]) / draws) else 10

shapes <- list(
  "x1^2" = function(x) x[, 1]^2,
  "kink in x2" = function(x) abs(x[, 2]),
  "x1 x2" = function(x) x[, 1] * x[, 2],
  "sin 2πx3" = function(x) sin(2 * pi * x[, 3]),
  "step in x1" = function(x) as.numeric(x[, 1] > 0.2),
  "bump in x1, x2" = function(x) exp(-((x[, 1] + 0.4)^2 + (x[, 2] - 0.2)^2) / 0.5^2),
  "square of the log odds" = function(x) (x %*% c(1, -0.5, 0.5))^2,
  "none (size)" = function(x) 0 * x[, 1])

kernstop_p <- function(x, y) {
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(file))
  colnames(y) <- paste0("y", seq_len(ncol(y)))
  write.csv(cbind(x, y), file, row.names = FALSE)
  flags <- "--response 'y*' --null linear --family binomial --format json --quiet"
  lines <- system2(arguments[1], c("test", file, flags), stdout = TRUE)
  vapply(lines, function(line) jsonlite::fromJSON(line)$p_value, 0, USE.NAMES = FALSE)
}

hosmer_lemeshow_p <- function(y, mu) {
  group <- ceiling(10 * rank(mu) / length(mu))
  expected <- rowsum(mu, group)
  variance <- expected * (1 - expected / tabulate(group))
  pchisq(sum((rowsum(y, group) - expected)^2 / variance), 8, lower.tail = FALSE)
}

peer_p <- function(y, x) {
  model <- rms::lrm(y ~ x, x = TRUE, y = TRUE)
  eta <- model$linear.predictors
  link <- glm(y ~ eta + I(eta^2), binomial)
  c(hosmer_lemeshow_p(y, plogis(eta)), residuals(model, "gof")[["P"]], coef(summary(link))[3, 4])
}

rejections <- function() {
  x <- matrix(runif(n * 3, -1, 1), n, dimnames = list(NULL, paste0("x", 1:3)))
  line <- qr(cbind(1, x))
  eta <- sapply(shapes, function(f) {
    departure <- qr.resid(line, f(x))
    x %*% c(1, -0.5, 0.5) + departure * if (any(departure != 0)) 0.6 / sd(departure) else 0
  })
  shape <- rep(seq_along(shapes), each = draws)
  y <- 1 * (matrix(runif(n * length(shape)), n) < plogis(eta[, shape]))
  rowsum(1 * (cbind(kernstop_p(x, y), t(apply(y, 2, peer_p, x = x))) < 0.05), shape) / draws
}

set.seed(1)
rates <- Reduce(`+`, replicate(designs, rejections(), FALSE)) / designs
departures <- seq_len(length(shapes) - 1)
rates <- rbind(rates[departures, ], colMeans(rates[departures, ]), rates[length(shapes), ])
labels <- append(names(shapes), "**mean**", after = length(departures))
cat("| Departure | kernstop | Hosmer-Lemeshow | le Cessie-van Houwelingen | Link test |\n")
cat("|---|---|---|---|---|\n")
cells <- apply(rates, 1, function(rate) paste(sprintf("%.2f", rate), collapse = " | "))
cat(sprintf("| %s | %s |\n", labels, cells), sep = "")
