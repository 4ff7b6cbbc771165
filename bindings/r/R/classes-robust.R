# Models of a location other than the mean: rlm and rq.

# nolint start: object_name_linter.
kernstop_scores.rlm <- function(fit, ...) {
  frame <- kept_frame(fit)
  design <- stats::model.matrix(fit$terms, frame, fit$contrasts)
  eta <- linear_part(design, fit$coefficients, stats::model.offset(frame))
  weights <- stats::model.weights(frame) %||% 1
  are_cases <- identical(pmatch(fit$call$wt.method, "case"), 1L)
  root <- if (are_cases) 1 else sqrt(weights)
  residual <- root * (frame[[1]] - eta)
  slope <- as.double(fit$psi(residual / fit$s, deriv = 1))
  shape <- share_given(design, pmin(pmax(slope, 0), 1))
  scores <- list(score = root * residual * fit$psi(residual / fit$s), design = design,
                 information = root^2 * shape * mean(slope) / mean(shape))
  with_fields(with_case_weights(scores, if (are_cases) weights), frame = frame,
              quantity = paste("the robust centre of", response_text(frame)),
              linear_predictor = eta, fitted = fit$fitted.values, reproduced = eta)
}

kernstop_scores.rq <- function(fit, ...) {
  if (!fit$method %in% c("br", "fn", "fnb", "pfn", "pfnb", "sfn")) {
    refuse_model("an rq() fitted by method = \"", fit$method, "\" cannot be tested. Fit it with ",
                 "method = \"br\"")
  }
  frame <- kept_frame(fit)
  design <- stats::model.matrix(fit$terms, frame, fit$contrasts)
  y <- frame[[1]]
  weights <- stats::model.weights(frame) %||% 1
  lines <- design %*% as.matrix(fit$coefficients)
  parts <- lapply(seq_along(fit$tau), function(k) {
    tau <- fit$tau[k]
    # The density at the quantile, from how far apart two nearby quantiles lie.
    half <- min(quantreg::bandwidth.rq(tau, length(y)), tau / 2, (1 - tau) / 2)
    line_at <- function(tau) {
      again <- suppressWarnings(quantreg::rq.fit(design * weights, y * weights, tau, "fn"))
      linear_part(design, again$coefficients)
    }
    gap <- steadied_gap(line_at(tau + half) - line_at(tau - half), 2 * half, ncol(design))
    scores <- quantile_scores(y, lines[, k], tau, design, 2 * half / gap, response_text(frame),
                              weights)
    with_case_weights(scores, weights, are_counts = FALSE)
  })
  list(parts = parts, frame = frame, fitted = fit$fitted.values, reproduced = lines)
}

kernstop_scores.rqs <- kernstop_scores.rq
# nolint end

# Few rows lie between two nearby quantiles, so much of the change in their gap is noise, which
# would make the test timid. This is James and Stein's shrinkage towards an even gap.
steadied_gap <- function(gap, share_between, parameters) {
  noise <- (parameters - 1) * mean(gap)^2 * (1 - share_between) / share_between
  change <- centred(gap)
  if (sum(change^2) > noise) gap - change * noise / sum(change^2) else gap - change
}

# The rows on the fitted line take up what the others leave of the fit's equations. These are the
# regression rank scores.
rank_scores <- function(score, is_on_line, tau, design) {
  score[is_on_line] <- 0
  if (!any(is_on_line) || ncol(design) == 0) return(score)
  rest <- qr.coef(qr(t(design[is_on_line, , drop = FALSE])), -crossprod(design, score))
  replace(score, is_on_line, pmin(pmax(replace(rest, is.na(rest), 0), tau - 1), tau))
}

quantile_scores <- function(y, line, tau, design, density, response, weights = 1) {
  residual <- y - line
  is_on_line <- abs(residual) <= 1e-6 * stats::mad(residual, 0) + 1e-12 * abs(y)
  if (sum(is_on_line) > 2 * ncol(design) + length(y) / 50) {
    refuse_model(sum(is_on_line), " values of ", response, " equal their fitted quantile, and ",
                 "with such ties a true model would be rejected. Add uniform noise as wide as ",
                 "the response's rounding, and fit it again")
  }
  # Nearby quantile lines may touch or cross at the edge of the data.
  usual <- stats::median(abs(density))
  density <- ifelse(density > 0, pmin(density, 4 * usual), 4 * usual)
  name <- if (tau == 0.5) "median" else paste(format(tau), "quantile")
  list(score = rank_scores(tau - (residual < 0), is_on_line, tau, design * weights),
       design = design, information = density, linear_predictor = line,
       quantity = paste("the", name, "of", response))
}
