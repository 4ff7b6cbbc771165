plot.kernstop <- function(x, which = NULL, ...) {
  if (is.null(x$diagnosis)) {
    refuse("there is nothing to plot: that needs diagnose = TRUE, and of many responses only the ",
           "three with the least p-values have plots")
  }
  is_named <- length(x$diagnosis$terms) > 0
  panels <- if (is_named) x$diagnosis$terms else x$diagnosis$profiles
  which <- which %||% seq_len(min(length(panels), 6))
  if (length(which) == 0 || !all(which %in% seq_along(panels))) {
    refuse("which= must be among the ", length(panels), " panels")
  }
  if (length(which) > 1) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(which))))
    on.exit(graphics::par(before))
  }
  for (i in which) {
    draw <- if (is.null(panels[[i]]$cells)) draw_profile else draw_surface
    draw(panels[[i]], if (is_named) x$terms$suggestion[i] else "", ...)
  }
  invisible(x)
}

# Opens a panel. The user's graphical parameters win.
open_panel <- function(defaults, ...) {
  given <- list(...)
  do.call(graphics::plot, c(list(NA), given, defaults[!names(defaults) %in% names(given)]))
}

label_levels <- function(side, places, levels) {
  if (length(levels) > 0) graphics::axis(side, places, levels)
}

# The fitted departure, the band in which it would lie under a true model, and mean residuals.
draw_profile <- function(profile, title, ...) {
  fine <- profile$fine
  dots <- profile$coarse
  is_factor <- length(profile$levels) > 0
  reach <- max(abs(c(fine$departure, fine$departure_margin)),
               abs(dots$residual) + dots$residual_margin)
  open_panel(list(xlim = range(fine$position, dots$position) + is_factor * c(-0.5, 0.5),
                  ylim = c(-reach, reach), xlab = profile$predictor, ylab = "What the model misses",
                  main = title, xaxt = if (is_factor) "n" else "s"), ...)
  if (is_factor) {
    label_levels(1, seq_along(profile$levels) - 1, profile$levels)
    graphics::rect(fine$position - 0.3, -fine$departure_margin, fine$position + 0.3,
                   fine$departure_margin, col = "grey90", border = NA)
    graphics::segments(fine$position - 0.3, fine$departure, fine$position + 0.3,
                       col = "#0072B2", lwd = 2)
  } else {
    graphics::polygon(c(fine$position, rev(fine$position)),
                      c(fine$departure_margin, -rev(fine$departure_margin)),
                      col = "grey90", border = NA)
    graphics::lines(fine$position, fine$departure, col = "#0072B2", lwd = 2)
  }
  graphics::abline(h = 0, col = "grey50")
  graphics::segments(dots$position, dots$residual - dots$residual_margin,
                     y1 = dots$residual + dots$residual_margin, col = "grey40")
  graphics::points(dots$position, dots$residual, pch = 20, col = "grey20")
}

# Red where the response is above the model, and blue where it is below. Empty cells stay blank.
draw_surface <- function(surface, title, ...) {
  x <- surface$x
  y <- surface$y
  values <- matrix(ifelse(surface$cells$rows > 0, surface$cells$departure, NA), length(x$edges) - 1)
  reach <- max(abs(values), .Machine$double.xmin, na.rm = TRUE)
  axis_type <- function(side) if (length(side$levels) > 0) "n" else "s"
  open_panel(list(xlim = range(x$edges), ylim = range(y$edges), xlab = x$predictor,
                  ylab = y$predictor, main = title, xaxs = "i", yaxs = "i", xaxt = axis_type(x),
                  yaxt = axis_type(y)), ...)
  graphics::image(x$edges, y$edges, values, zlim = c(-reach, reach), add = TRUE,
                  col = grDevices::hcl.colors(41, "Blue-Red 3"))
  graphics::box()
  label_levels(1, seq_along(x$levels) - 1, x$levels)
  label_levels(2, seq_along(y$levels) - 1, y$levels)
  graphics::mtext(sprintf("blue %.2g to red +%.2g", -reach, reach), line = 0.2, cex = 0.7)
}

plot.kernstop_spectrum <- function(x, ...) {
  values <- lapply(x$kernels$eigenvalues, function(each) each[each > 0])
  colours <- grDevices::hcl.colors(length(values), "Dark 3")
  open_panel(list(xlim = c(1, max(lengths(values))), ylim = range(unlist(values)), log = "y",
                  xlab = "Index", ylab = "Eigenvalue"), ...)
  for (k in seq_along(values)) graphics::lines(values[[k]], col = colours[k], lwd = 2)
  bandwidths <- as.double(x$kernels$bandwidth)
  labels <- paste(x$kernels$kernel, ifelse(is.na(bandwidths), "", sprintf("%.3g", bandwidths)))
  graphics::legend("topright", labels, col = colours, lwd = 2, bty = "n")
  invisible(x)
}
