# Fitted models, as the lists that problem_of_model() takes. `sources` are their data, or
# expressions for them, and `groups` their grouping factors.

held_out_advice <- "Test its predictions on rows that it was not fitted to, with newdata="

# A subclass may keep the fields and change their meaning, as rlm, svyglm and glmmPQL do.
describe_fit <- function(fit) {
  if (inherits(fit, "merMod")) return(describe_mer(fit))
  switch(class(fit)[1],
         lm = , mlm = , aov = , maov = , glm = , negbin = describe_lm(fit),
         gam = , bam = describe_gam(fit),
         lme = describe_lme(fit),
         refuse_class(fit))
}

refuse_class <- function(fit) {
  if (inherits(fit, "gamm") || identical(class(fit), "gam")) {
    refuse_model("a gamm() cannot be tested as it is: give its formula and data, with cluster= or ",
                 "time= for its random effects and correlations")
  }
  refuse_model("the form of a model of class '", class(fit)[1], "' cannot be tested, since it is ",
               "not fitted as lm() or glm() would fit it. ", held_out_advice)
}

describe_lm <- function(fit) {
  if (is.null(fit[["model"]])) {
    refuse("the fit does not hold its rows: make it with model = TRUE, or give its formula ",
           "and data", code = "bad_data")
  }
  is_estimated <- !is.na(fit$coefficients[seq_len(NROW(fit$coefficients))])
  family <- family_options(fit$family)
  if (inherits(fit, "negbin")) family$family <- "negative-binomial"
  c(frame_parts(fit$model),
    list(formula = stats::formula(fit$terms), variables = used_variables(fit$terms),
         matrix = stats::model.matrix(fit)[, is_estimated, drop = FALSE], family = family,
         call = fit$call, sources = list(fit$call$data, fit[["data"]])))
}

# The basis without its penalty: the residual of a penalised fit is no projection.
describe_gam <- function(fit) {
  family <- family_options(fit$family)
  is_random <- vapply(fit$smooth, inherits, TRUE, c("random.effect", "fs.interaction"))
  if (any(is_random) && !family$link %in% c("identity", "log")) refuse_marginal(family)
  frame <- fit$model
  dropped <- length(fit$na.action)
  fit$na.action <- NULL
  # A basis may hold what its penalty alone tells apart, such as all the levels of a factor.
  model <- c(frame_parts(frame),
             list(formula = fit$formula, variables = used_variables(attr(frame, "terms")),
                  family = family, call = fit$call, sources = list(fit$call$data),
                  matrix = mgcv::predict.gam(fit, type = "lpmatrix"), expected = "collinear",
                  needs_time = isTRUE(fit$AR1.rho != 0)))
  model$rows_dropped <- dropped
  model
}

refuse_marginal <- function(family) {
  refuse_model("a mixed model with the ", family$link, " link cannot be tested: averaged over its ",
               "random effects, the mean no longer follows that link, so a true model would be ",
               "rejected. A marginal model can be: give a glm() with cluster=")
}

describe_mer <- function(fit) {
  if (lme4::isNLMM(fit)) refuse_model("a nonlinear model has no model matrix. ", held_out_advice)
  family <- family_options(stats::family(fit))
  matrix <- lme4::getME(fit, "X")
  # Under the log link, random intercepts only move the fixed one.
  is_shifted <- family$link == "log" && "(Intercept)" %in% colnames(matrix) &&
    all(unlist(lme4::getME(fit, "cnms")) == "(Intercept)")
  if (family$link != "identity" && !is_shifted) refuse_marginal(family)
  terms <- stats::terms(fit)
  call <- stats::getCall(fit)
  c(frame_parts(stats::model.frame(fit)),
    list(formula = stats::formula(terms), variables = used_variables(terms), family = family,
         matrix = matrix, call = call, sources = list(call$data),
         groups = as.list(lme4::getME(fit, "flist"))))
}

describe_lme <- function(fit) {
  data <- fit[["data"]] %||%
    tryCatch(eval(fit$call$data, environment(fit$terms)), error = function(e) NULL)
  frame <- tryCatch(stats::model.frame(fit$terms, data, na.action = stats::na.pass),
                    error = function(e) NULL)
  frame <- frame[match(row.names(fit$groups), row.names(frame)), , drop = FALSE]
  if (!same_values(frame[[1]], fit$fitted[, 1] + fit$residuals[, 1])) {
    refuse("the data of this lme are gone or have changed; fit it with keep.data = TRUE",
           code = "bad_data")
  }
  frame <- structure(droplevels(frame), terms = attr(frame, "terms"))
  contrasts <- fit$contrasts[names(fit$contrasts) %in% names(frame)]
  # Other variance functions are estimated, and may follow the random effects.
  is_known <- inherits(fit$modelStruct$varStruct, "varFixed")
  list(formula = stats::formula(fit$terms), variables = used_variables(fit$terms), frame = frame,
       matrix = stats::model.matrix(fit$terms, frame, if (length(contrasts) > 0) contrasts),
       weights = if (is_known) as.vector((fit$sigma / attr(fit$residuals, "std"))^2),
       rows_dropped = length(fit$na.action), call = fit$call, sources = list(data),
       groups = as.list(fit$groups))
}

is_nested <- function(inner, outer) {
  isTRUE(all(outer == outer[match(inner, inner)]))
}

# The one grouping, or the user's clusters, within which all the random effects lie.
outermost <- function(groups, cluster) {
  candidates <- cluster %||% groups
  holds_all <- vapply(candidates, function(outer) all(vapply(groups, is_nested, TRUE, outer)), TRUE)
  if (any(holds_all)) return(candidates[which(holds_all)[1]])
  listed <- paste(names(groups), collapse = " and ")
  if (!is.null(cluster)) {
    refuse_model("each level of ", listed, " must lie in one cluster, or the clusters are not ",
                 "independent")
  }
  refuse_model("the random effects of ", listed, " are crossed, so the rows do not fall into ",
               "independent clusters. Make one of them a fixed effect")
}

# `parts_in` gives the arguments cluster and time, which may use the columns of the model's data.
problem_of_fit <- function(fit, data, parts_in, predictors, caller) {
  model <- describe_fit(fit)
  origin <- origin_of_fit(model, data, caller)
  parts <- parts_in(origin$data)
  parts <- Map(part_column, parts, names(parts), list(origin))
  if (!is.null(model$groups)) {
    if (!is.null(parts$time)) {
      refuse_model("time= does not go with a mixed model, whose clusters allow for any ",
                   "correlation within them")
    }
    parts$cluster <- outermost(model$groups, parts$cluster)
  }
  if (isTRUE(model$needs_time) && is.null(parts$time) && is.null(parts$cluster)) {
    refuse_model("this model has serially correlated noise: give its order as time=, or its ",
                 "series as cluster=")
  }
  model$weights_name <- name_of_weights(model$call$weights)
  model$other_variables <- unlist(lapply(as.list(model$call)[c("weights", "offset")], all.vars))
  problem <- problem_of_model(model, origin, parts, predictors)
  problem$design <- NULL
  problem
}
