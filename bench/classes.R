# The size and power of the test for each class of fit in R. Prints a Markdown table.
#
# Usage: Rscript bench/classes.R [DRAWS] [PATTERN]
#
# Each model has a log-normal predictor a and an exponential one b. For power, on a tenth as many
# draws, the truth also has a term in log(a). Beside it stands the likelihood-ratio test that is
# told that term, or Wald's where the class has no likelihood.

library(kernstop)
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.numeric(c(arguments, 1000)[1])
pattern <- c(arguments[-1], "")[1]
Surv <- survival::Surv # nolint: object_name_linter.

# `eta` is the linear predictor, and `effect` a standard normal for each group.
made <- function(miss, groups = 200, size = 1) {
  n <- groups * size
  rows <- data.frame(a = rlnorm(n, 0, 0.6), b = rexp(n), id = rep(seq_len(groups), each = size),
                     visit = seq_len(size))
  rows$eta <- 0.3 * rows$a - 0.3 * rows$b + miss * (log(rows$a) - 0.7 * rows$a + 0.8)
  rows$site <- factor(rows$id)
  rows$log_a <- log(rows$a)
  rows$effect <- rnorm(groups)[rows$id]
  rows
}

with_y <- function(y, ...) {
  y <- substitute(y)
  function(miss) {
    rows <- made(miss, ...)
    rows$y <- eval(y, c(rows, n = nrow(rows)))
    rows
  }
}

# A subject leaves, more likely than not, after a high response.
dropping_out <- function(miss) {
  rows <- made(miss, 150, 4)
  rows$y <- rows$eta + rows$visit / 2 + rows$effect + rnorm(nrow(rows))
  stays <- runif(nrow(rows)) > plogis(2 * (rows$y - rows$visit / 2 - 0.5))
  rows[ave(stays, rows$id, FUN = function(each) cumprod(c(TRUE, each[-4]))) == 1, ]
}

censored <- function(miss) {
  rows <- made(miss)
  time <- rweibull(200, 1.5) * exp(-rows$eta / 1.5)
  end <- rexp(200, 0.3 + 0.2 * rows$b)
  transform(rows, time = pmin(time, end), event = time <= end)
}

instrumented <- function(miss) {
  rows <- made(miss)
  shared <- rnorm(200)
  rows$z <- rexp(200)
  rows$x <- rows$z + shared + rnorm(200)
  rows$y <- rows$eta + rows$x + 0.7 * shared + 0.7 * rnorm(200)
  rows
}

three_classes <- function(eta) {
  factor(max.col(cbind(0, eta, 0.3 - eta / 4) - log(rexp(3 * length(eta)))))
}

series <- function(n, size) {
  as.vector(apply(matrix(rnorm(n), size), 2, function(noise) {
    stats::filter(noise * c(1, rep(0.8, size - 1)), 0.6, "recursive")
  }))
}

ratio <- function(small, large) {
  pchisq(2 * as.numeric(logLik(large) - logLik(small)), 1, lower.tail = FALSE)
}

wald_by <- function(table_of) {
  function(small, large) {
    row <- unlist(table_of(large)["log_a", 1:2])
    2 * pnorm(-abs(row[[1]] / row[[2]]))
  }
}

wald <- wald_by(function(fit) coef(summary(fit)))
quick <- list(calc.derivs = FALSE, check.conv.singular = "ignore")

cell <- function(name, miss, rows, fit, told = ratio, formula = y ~ a + b, beside = NULL) {
  list(name = name, miss = miss, rows = rows, fit = fit, told = told, formula = formula,
       beside = beside)
}

lmer_with <- function(random) {
  control <- do.call(lme4::lmerControl, quick)
  function(f, d) lme4::lmer(update(f, random), d, REML = FALSE, control = control)
}

glmer_in <- function(family) {
  control <- do.call(lme4::glmerControl, quick)
  function(f, d) lme4::glmer(update(f, ~ . + (1 | id)), d, family, control, nAGQ = 0)
}

ordered_rows <- with_y(cut(eta + rlogis(n), c(-Inf, -1, 0, 1, Inf), ordered_result = TRUE))
zero_rows <- with_y(rpois(n, exp(1 + eta)) * (runif(n) > plogis(b / 2 - 1.5)))
uneven_rows <- with_y(eta + (0.5 + b / 2) * (rexp(n) - 1))
median_rows <- with_y(eta + (0.5 + b / 2) * (rexp(n) - log(2)))

cells <- list(
  cell("`lmer`, intraclass correlation 0.7", 1.1,
       with_y(eta + sqrt(7 / 3) * effect + rnorm(n), 60, 5), lmer_with(~ . + (1 | id)),
       beside = function(d) p_value_of(y ~ a + b + factor(id), d)),
  cell("`lmer`, dropout by the last response", 1.1, dropping_out, lmer_with(~ . + (1 | id)),
       formula = y ~ a + b + visit),
  cell("`lmer`, crossed 30 × 20", 0.8,
       with_y(eta + effect + rnorm(20)[visit] + rnorm(n), 30, 20),
       lmer_with(~ . + (1 | id) + (1 | visit))),
  cell("`lme`", 1.1, with_y(eta + effect + rnorm(n), 60, 5),
       function(f, d) nlme::lme(f, d, ~ 1 | id, method = "ML", control = list(apVar = FALSE))),
  cell("`glmer`, logistic", 2.4, with_y(rbinom(n, 1, plogis(eta + effect)), 60, 5),
       glmer_in(binomial)),
  cell("`glmmTMB`, Poisson", 0.7, with_y(rpois(n, exp(1 + eta + effect / 2)), 60, 4),
       function(f, d) glmmTMB::glmmTMB(update(f, ~ . + (1 | id)), d, poisson, se = FALSE)),
  cell("`gam` with a random effect", 1.2, with_y(eta + effect + rnorm(n), 40, 6),
       function(f, d) mgcv::gam(update(f, ~ . + s(site, bs = "re")), data = d, sp = 1),
       wald_by(function(fit) summary(fit, re.test = FALSE)$p.table)),
  cell("`gls`, 60 series", 0.8, with_y(eta + series(n, 5), 60, 5), function(f, d) {
    nlme::gls(f, d, nlme::corAR1(form = ~ 1 | id), method = "ML", control = list(apVar = FALSE))
  }),
  cell("`gls`, one series", 1.1, with_y(eta + series(n, n), 120), function(f, d) {
    nlme::gls(f, d, nlme::corAR1(), method = "ML", control = list(apVar = FALSE))
  }),
  cell("`geeglm`, Poisson", 0.6, with_y(rpois(n, exp(1 + eta + effect / 2)), 60, 5),
       function(f, d) geepack::geeglm(f, poisson, d, id = id, corstr = "exchangeable"), wald),
  cell("`coxph`", 1.6, censored, function(f, d) survival::coxph(f, d),
       formula = Surv(time, event) ~ a + b),
  cell("`survreg`", 1.6, censored, function(f, d) survival::survreg(f, d),
       formula = Surv(time, event) ~ a + b),
  cell("`polr`", 2.3, ordered_rows, function(f, d) MASS::polr(f, d)),
  cell("`clm`", 2.3, ordered_rows, function(f, d) ordinal::clm(f, data = d)),
  cell("`lrm`, ordinal", 2.3, ordered_rows, function(f, d) rms::lrm(f, d)),
  cell("`multinom`", 3.1, with_y(three_classes(eta)),
       function(f, d) nnet::multinom(f, d, trace = FALSE),
       function(small, large) pchisq(deviance(small) - deviance(large), 2, lower.tail = FALSE)),
  cell("`zeroinfl`", 1.2, zero_rows, function(f, d) pscl::zeroinfl(two_part(f), d)),
  cell("`hurdle`", 1.2, with_y(qpois(runif(n, dpois(0, exp(1 + eta)), 1), exp(1 + eta)) *
                                 (runif(n) > plogis(b / 2 - 1.5))),
       function(f, d) pscl::hurdle(two_part(f), d)),
  cell("`betareg`", 0.8, with_y(rbeta(n, 10 * plogis(eta), 10 * plogis(-eta))),
       function(f, d) betareg::betareg(f, d)),
  cell("`nls`", 1.3, with_y(exp(eta) + rnorm(n)), function(f, d) {
    is_told <- "log_a" %in% all.vars(f)
    nls(if (is_told) y ~ exp(k + p * a + q * b + r * log(a)) else y ~ exp(k + p * a + q * b), d,
        c(k = 0, p = 0.3, q = -0.3, r = 0)[seq_len(3 + is_told)])
  }),
  cell("`rlm`", 1.6, with_y(eta + rt(n, 3)), function(f, d) MASS::rlm(f, d), wald),
  cell("`rq`, median", 1.3, median_rows, function(f, d) quantreg::rq(f, 0.5, d),
       wald_by(function(fit) coef(summary(fit, se = "nid")))),
  cell("`rq`, 0.9 quantile", 2.2, with_y(eta + rnorm(n)), function(f, d) quantreg::rq(f, 0.9, d),
       wald_by(function(fit) coef(summary(fit, se = "nid")))),
  cell("`rq`, 0.9 quantile, uneven noise", 2.2, with_y(eta + (0.5 + b / 2) * rnorm(n)),
       function(f, d) quantreg::rq(f, 0.9, d),
       wald_by(function(fit) coef(summary(fit, se = "nid")))),
  cell("`svyglm`", 1.2, with_y(eta + effect / 2 + rnorm(n), 60, 5), function(f, d) {
    survey::svyglm(f, survey::svydesign(~id, weights = runif(60, 1, 4)[d$id], data = d))
  }, wald),
  cell("`ivreg` of AER", 1.3, instrumented, function(f, d) AER::ivreg(by_z(f), data = d), wald,
       y ~ a + b + x),
  cell("`ivreg` of ivreg", 1.3, instrumented, function(f, d) ivreg::ivreg(by_z(f), data = d),
       wald_by(function(fit) coef(summary(fit, diagnostics = FALSE))), y ~ a + b + x),
  cell("`fepois`", 0.6, with_y(rpois(n, exp(1 + eta + effect / 2)), 75, 4), function(f, d) {
    fixest::fepois(f, d, fixef = "id", notes = FALSE, nthreads = 1)
  }),
  cell("`feols`", 1.1, with_y(eta + effect + rnorm(n), 75, 4),
       function(f, d) fixest::feols(f, d, fixef = "id", nthreads = 1)),
  cell("`lm_robust`", 1.3, uneven_rows, function(f, d) estimatr::lm_robust(f, d), wald),
  cell("`ols`", 1.3, with_y(eta + rnorm(n)), function(f, d) rms::ols(f, d))
)

two_part <- function(formula) {
  formula[[3]] <- call("|", formula[[3]], quote(b))
  formula
}

by_z <- function(formula) {
  formula[[3]] <- call("|", formula[[3]], update(formula, ~ . - x + z)[[3]])
  formula
}

p_value_of <- function(model, rows) {
  # Without groups, the test would look through the spare columns for some.
  if (!anyDuplicated(rows$id)) rows[c("id", "site", "visit", "eta", "log_a", "effect")] <- NULL
  kernstop(model, data = rows, max_terms = 0, diagnose = FALSE, threads = 1)$p.value
}

# The p-values of one draw. All are NA if the model could not be fitted.
one_draw <- function(cell, miss) {
  rows <- cell$rows(miss)
  fit <- function(formula) tryCatch(cell$fit(formula, rows), error = function(e) NULL)
  small <- fit(cell$formula)
  large <- if (miss > 0) fit(update(cell$formula, ~ . + log_a)) else small
  if (is.null(small) || is.null(large)) return(rep(NA, 3))
  c(p_value_of(small, rows),
    if (miss > 0) cell$told(small, large) else NA,
    if (miss > 0 && !is.null(cell$beside)) cell$beside(rows) else NA)
}

is_installed <- function(cell) {
  words <- all.names(body(cell$fit))
  all(vapply(words[which(words == "::") + 1], requireNamespace, TRUE, quietly = TRUE))
}

cat("| Fit | Draws | Size | Power | Told the term |\n|---|---|---|---|---|\n")
for (cell in Filter(function(cell) grepl(pattern, cell$name), cells)) {
  if (!is_installed(cell)) {
    cat("|", cell$name, "| skipped | | | |\n")
    next
  }
  set.seed(1)
  run <- function(count, miss) {
    suppressMessages(suppressWarnings(replicate(count, one_draw(cell, miss))))
  }
  size <- run(draws, 0)[1, ]
  power <- run(if (is.null(cell$beside)) draws / 10 else draws, cell$miss)
  rates <- rowMeans(power < 0.05, na.rm = TRUE)
  cat(sprintf("| %s | %d, %d | %.3f | %.2f%s | %.2f |\n", cell$name, sum(!is.na(size)),
              sum(!is.na(power[1, ])), mean(size < 0.05, na.rm = TRUE), rates[1],
              if (is.na(rates[3])) "" else sprintf("; as a fixed factor, %.2f", rates[3]),
              rates[2]))
  flush(stdout())
}
