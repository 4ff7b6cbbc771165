# Finding the data of a fitted model again. A model frame holds log(x) but not x, and the data may
# have been sorted or changed since the fit, so whatever is found must make that frame again.

formula_variables <- function(terms) {
  as.list(attr(terms, "variables"))[-1]
}

same_values <- function(a, b) {
  if (is.factor(a) || is.factor(b)) return(identical(as.character(a), as.character(b)))
  isTRUE(all.equal(as.vector(unclass(a)), as.vector(unclass(b)), tolerance = 1e-9))
}

# The places of rows, by the names that model.frame() gives them: the data's, or the response's.
match_rows <- function(names, data, response) {
  known <- if (is.data.frame(data) && nrow(data) == NROW(response)) row.names(data)
  known <- known %||% rownames(response) %||% names(response)
  if (is.null(known) || anyDuplicated(known)) known <- as.character(seq_len(NROW(response)))
  rows <- match(names, known)
  # A row that `subset` takes again is named 7.1, 7.2 and so on.
  replace(rows, is.na(rows), match(sub("\\.[0-9]+$", "", names[is.na(rows)]), known))
}

# The rows of `data` that are those of `frame`, or NULL if there are none such.
match_frame <- function(frame, data, env) {
  terms <- attr(frame, "terms")
  values <- tryCatch(
    suppressWarnings(eval(attr(terms, "predvars") %||% attr(terms, "variables"), data, env)),
    error = function(e) NULL
  )
  if (is.null(values)) return(NULL)
  rows <- match_rows(row.names(frame), data, values[[1]])
  if (anyNA(rows)) return(NULL)
  for (j in seq_along(values)) {
    if (!same_values(take_rows(values[[j]], rows), frame[[j]])) return(NULL)
  }
  new_origin(data, env, NROW(values[[1]]), rows)
}

# `sources` are the data or expressions for them, and `envs` the places to look, best first.
find_origin <- function(frame, sources, envs) {
  for (source in sources) {
    for (env in envs) {
      data <- tryCatch(eval(source, env), error = function(e) FALSE)
      origin <- if (!isFALSE(data)) match_frame(frame, data, env)
      if (!is.null(origin)) return(origin)
    }
  }
  NULL
}

origin_of_fit <- function(model, data, caller) {
  frame <- model$frame
  envs <- list(environment(attr(frame, "terms")) %||% caller, caller)
  origin <- find_origin(frame, if (is.null(data)) model$sources else list(data), envs)
  if (!is.null(origin)) return(origin)
  if (!is.null(data)) {
    refuse("data= does not hold the rows that the model was fitted to, under the same row names",
           code = "bad_data")
  }
  # The frame is enough where it holds every variable as it is.
  for (variable in model$variables) {
    if (all(names(leaves_of(variable)) %in% names(frame))) next
    refuse("the data behind ", text_of(variable), " are gone, or have changed since the fit; give ",
           "them as data=", code = "bad_data")
  }
  new_origin(frame, baseenv(), nrow(frame))
}
