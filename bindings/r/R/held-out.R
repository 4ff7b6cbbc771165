# Any model that has formula() and predict(), tested on rows that it was not fitted to.

held_out_predictions <- function(fit, newdata) {
  # Methods that do not know this type, such as rpart's, predict the response anyway.
  values <- tryCatch(stats::predict(fit, newdata = newdata, type = "response"),
                     error = function(e) stats::predict(fit, newdata = newdata))
  is_two_classes <- is.matrix(values) && ncol(values) == 2 &&
    isTRUE(all(abs(rowSums(values) - 1) < 1e-6, na.rm = TRUE))
  if (is_two_classes) values <- values[, 2]
  if (!is.numeric(values) || length(values) != nrow(newdata)) {
    refuse_model("predict() does not give a mean or a probability for each row of newdata. Make ",
                 "them yourself, and use kernstop(formula, newdata, predicted = )")
  }
  as.vector(values)
}

# The response, and on the right side every column of `newdata` that the model names.
held_out_formula <- function(fit, newdata) {
  formula <- tryCatch(stats::formula(fit), error = function(e) NULL)
  if (length(formula) != 3) {
    refuse_model("the model has no formula that names its response. Make its predictions ",
                 "yourself, and use kernstop(formula, newdata, predicted = )")
  }
  if (inherits(fit, "merMod")) formula <- lme4::nobars(formula)
  named <- all.vars(formula[[3]])
  columns <- if ("." %in% named) names(newdata) else intersect(named, names(newdata))
  stats::reformulate(c("1", backticked(setdiff(columns, all.vars(formula[[2]])))), formula[[2]],
                     env = environment(formula) %||% baseenv())
}

held_out_family <- function(fit, y) {
  family <- tryCatch(family_options(stats::family(fit))$family, error = function(e) NULL)
  is_binary <- is.factor(y) || is.logical(y) || all(y %in% c(0, 1, NA))
  family <- family %||% if (is_binary) "binomial"
  if (!is.null(family)) list(family = if (family == "negative-binomial") "poisson" else family)
}

# Whether these are the very rows of the fit, as far as it can say. Another sample at the same
# predictors has the same predictions, but not the same residuals.
were_fitted <- function(fit, formula, newdata, predictions) {
  own <- tryCatch(stats::residuals(fit, type = "response"),
                  error = function(e) tryCatch(stats::residuals(fit), error = function(e) NULL))
  y <- eval(formula[[2]], newdata, environment(formula))
  if (is.factor(y)) y <- y != levels(y)[1]
  if (!is.numeric(own) || is.character(y) || NCOL(y) != 1) return(FALSE)
  same_values(sort(as.vector(own)), sort(as.vector(y - predictions)))
}

problem_of_held_out <- function(fit, newdata, family, parts, predictors) {
  if (!is.data.frame(newdata)) refuse("newdata= must be a data frame")
  formula <- held_out_formula(fit, newdata)
  if (!any(all.vars(formula[[2]]) %in% names(newdata))) {
    refuse("newdata= lacks the response, ", text_of(formula[[2]]), code = "unknown_column")
  }
  family <- family %||% held_out_family(fit, eval(formula[[2]], newdata, environment(formula)))
  parts$predicted <- held_out_predictions(fit, newdata)
  if (were_fitted(fit, formula, newdata, parts$predicted)) {
    refuse("newdata= holds the rows that the model was fitted to, whose residuals are too small ",
           "for a test of predictions; give rows that it has not seen", code = "bad_data")
  }
  if (inherits(fit, c("merMod", "lme")) && is.null(parts$cluster)) {
    refuse_model("new rows of one group share the error in its random effect: name the groups ",
                 "as cluster=")
  }
  # Only the rows of `newdata` are known to be held out, so a fit's own weights do not apply.
  problem_of_formula(formula, newdata, family, list(na.action = stats::na.omit), parts, predictors)
}
