# Errors and warnings carry the library's lasting codes, so that a caller can catch one kind.

refuse <- function(..., code = "bad_option") {
  stop(errorCondition(paste0(...), code = code, class = "kernstop_error"))
}

refuse_model <- function(...) {
  refuse(..., code = "unsupported_model")
}

raise_notes <- function(notes, except = NULL) {
  for (i in which(!notes$code %in% except)) {
    classes <- c(paste0("kernstop_", notes$code[i]), "kernstop_note")
    warning(warningCondition(notes$text[i], code = notes$code[i], class = classes))
  }
}

# The library counts the rows that it was given. A user knows them by their names.
with_row_names <- function(message, row_names) {
  found <- regexpr("^(row [0-9]+|rows [0-9]+ and [0-9]+)\\b", message)
  if (found < 0 || is.null(row_names)) return(message)
  start <- regmatches(message, found)
  numbers <- gregexpr("[0-9]+", start)
  regmatches(start, numbers) <- list(row_names[as.numeric(regmatches(start, numbers)[[1]])])
  paste0(start, substring(message, attr(found, "match.length") + 1))
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
