# Take MASS's and boot's objects apart.

class_of <- function(object) class(object)

rule_parts <- function(fit) {
  columns <- colnames(fit$means)
  # Without names, lda() numbers the columns of its means, but not the rows of its coefficients.
  if (is.null(dimnames(fit$scaling)[[1]])) columns <- NULL
  if (!is.null(fit$terms)) columns <- vapply(columns, unquoted, "")
  method <- fit$call[["method"]]
  kind <- attr(fit, "misclass_labels")
  list(
    levels = names(fit$prior), # `lev` also has the empty groups
    kind_of_label = if (is.null(kind)) "O" else kind,
    columns = columns,
    prior = fit$prior,
    has_prior = "prior" %in% names(fit$call),
    counts = fit$counts,
    means = fit$means,
    scaling = fit$scaling,
    method = if (is.null(method)) "moment" else as.character(method)[1]
  )
}

# A formula puts backticks round a name such as `a b`. Parsing evaluates nothing.
unquoted <- function(label) {
  parsed <- tryCatch(str2lang(label), error = function(e) NULL)
  if (is.name(parsed)) as.character(parsed) else label
}

boot_counts <- function(object) {
  if (is.null(object$seed)) {
    if (is.null(object$counts)) {
      refuse(
        "This boot object does not hold its resamples: they were too many. ",
        "Repeat them by giving assess() the same rng."
      )
    }
    return(object$counts)
  }
  type <- attr(object, "boot_type")
  if (is.null(type)) type <- sub("^boot::", "", deparse(object$call[[1]])[1])
  simple <- object$call[["simple"]]
  fault <- if (type %in% c("tsboot", "censboot", "tilt.boot")) {
    paste0("was made by ", type, "()")
  } else if (!object$sim %in% c("ordinary", "balanced", "antithetic")) {
    paste0("has sim = \"", object$sim, "\", which does not draw rows with replacement")
  } else if (!is.null(object$call[["weights"]])) {
    "has importance weights, which would bias the estimates"
  } else if (!is.null(simple) && !identical(simple, FALSE)) {
    "has simple = TRUE, and boot.array() cannot recover those resamples"
  }
  if (!is.null(fault)) {
    refuse(
      "This boot object ", fault, ". Give one from boot() with sim = \"ordinary\" or ",
      "\"balanced\", and neither weights nor simple."
    )
  }
  boot::boot.array(object)
}
