# Print and summarise a result, and take its tables.

print.misclass_result <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.misclass_result <- function(object, ...) {
  shown <- setdiff(names(object), c("origin", "call", "formula", "model"))
  structure(unclass(object)[shown], class = "misclass_summary")
}

print.misclass_summary <- function(x, ...) {
  writeLines(x$text)
  if (!is.null(x[["confusion"]]) && !is.null(x[["table"]])) {
    writeLines("\nEach row's class by leave-one-out:\n")
    print(x$confusion)
  }
  writeLines(c("\nMethods:\n", strwrap(strsplit(x$methods, "\n")[[1]], 89)))
  invisible(x)
}

nobs.misclass_result <- function(object, ...) object$n_used

coef.misclass_model <- function(object, ...) {
  refuse_dots(...)
  if (is.null(object[["coefficients"]])) {
    tables <- paste0("$", names(Filter(is.data.frame, object)), collapse = ", ")
    refuse("This rule is not linear, so it has no coefficients. Its model has ", tables, ".")
  }
  slopes <- data.matrix(object$coefficients, rownames.force = TRUE)
  ratios <- object[["odds_ratios"]]
  if (is.null(ratios)) return(slopes)
  # A logistic rule has an intercept, as from glm().
  rbind("(Intercept)" = ratios$coefficient[terms_of(ratios) == "(constant)"], slopes)
}

coef.misclass_assessment <- function(object, ...) coef(object$model, ...)

tidy.misclass_assessment <- function(x, conf.int = TRUE, conf.level = x$confidence_level, ...) {
  refuse_dots(...)
  as_tidy(at_level(x$measures, x, conf.int, conf.level), "measure")
}

tidy.misclass_validation <- tidy.misclass_assessment

tidy.misclass_comparison <- function(x, conf.int = TRUE, conf.level = x$confidence_level, ...) {
  refuse_dots(...)
  table <- stats::setNames(x$table[1:3], c("estimate", "low", "high"))
  as_tidy(cbind(measure = names(x$table)[1], at_level(table, x, conf.int, conf.level)), "rule")
}

at_level <- function(table, x, wanted, level) {
  table[c("low", "high")] <- if (wanted) confint(x, level = level) else list(NULL)
  table
}

tidy.misclass_model <- function(x, conf.int = FALSE, exponentiate = FALSE, ...) {
  refuse_dots(...)
  table <- coef(x)
  tidied <- data.frame(
    term = rownames(table)[row(table)], component = colnames(table)[col(table)], estimate = c(table)
  )
  if (conf.int) tidied[c("conf.low", "conf.high")] <- unname(confint(x))
  if (!exponentiate) return(tidied)
  require_odds_ratios(x)
  tidied[-(1:2)] <- exp(tidied[-(1:2)])
  tidied
}

# The row names become a column, and the limits take broom's names.
as_tidy <- function(table, key) {
  names(table) <- sub("^(low|high)$", "conf.\\1", names(table))
  cbind(stats::setNames(data.frame(rownames(table)), key), table, row.names = NULL)
}

# A misspelt argument would otherwise vanish into the dots, and leave a default in force.
refuse_dots <- function(...) {
  if (...length() == 0) return()
  given <- sub("^list[(](.*)[)]$", "\\1", deparse1(substitute(list(...))))
  refuse("This method does not take ", given, ". See ?misclass_result for its arguments.")
}
