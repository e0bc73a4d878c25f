# Whether a row is like any class, and whether a rule is better than chance.

distances <- function(model, newdata) by_class(model, newdata)

typicality <- function(model, newdata, method = "f") by_class(model, newdata, method = method)

by_class <- function(model, newdata, ...) {
  newdata <- as_rows(newdata, "newdata")
  found <- data.matrix(ask("distances", origin = model_of(model)$origin, data = newdata, ...))
  rownames(found) <- rownames(newdata)
  found
}

permutation_test <- function(x, n_permutations = 999, measure = "error") {
  if (!inherits(x, "misclass_assessment")) refuse("`x` must be from assess().")
  parts <- ask(
    "permutation_test", origin = x$origin, estimates = main_table(x)[[1]],
    n_permutations = n_permutations, measure = measure
  )
  structure(parts, class = c("misclass_permutations", "misclass_result"))
}

plot.misclass_permutations <- function(x, ...) {
  finite <- x$null[is.finite(x$null)]
  usual <- list(
    x = finite, xlim = range(finite, x$statistic), xlab = paste("Cross-validated", x$title),
    main = sprintf("Permutation test: p = %.3g", x$p_value)
  )
  do.call(graphics::hist, utils::modifyList(usual, list(...)))
  graphics::abline(v = x$statistic, col = "#d55e00", lwd = 2)
  invisible(x)
}
