# Build the objects that MASS and boot would have returned. They must work in an R that has never
# heard of misclass, so they refer to nothing in this file.

# `rule` has the numbers; `rows` is list(x, y) or NULL; `recipes` compute each column from raw ones.
discriminant_object <- function(rule, levels, columns, target, rows, recipes, kind_of_label) {
  kind <- if (is.null(rule$ldet)) "lda" else "qda"
  obstacle <- obstacle_to_update(kind, rule, rows)
  if (is.null(rows)) rows <- list(x = rule$means, y = seq_along(levels))
  store <- new.env(parent = baseenv())
  grouping <- factor(levels[rows$y], levels)
  if (is.null(columns)) {
    store$x <- rows$x
    store$grouping <- grouping
    # MASS finds the rows by evaluating these arguments in its caller's frame.
    origin <- list(call = call(kind, x = call("$", store, "x"), call("$", store, "grouping")))
  } else {
    origin <- formula_parts(kind, store, rows$x, grouping, columns, target, recipes)
    columns <- origin$columns
    origin$columns <- NULL
  }
  origin$call <- for_update(origin$call, store, rule, obstacle)
  object <- list(
    prior = structure(rule$prior, names = levels),
    counts = structure(rule$counts, names = levels),
    means = structure(rule$means, dimnames = list(levels, columns)),
    scaling = rule$scaling
  )
  axes <- seq_len(ncol(rule$scaling))
  if (kind == "lda") {
    dimnames(object$scaling) <- list(columns, paste0("LD", axes))
    object <- c(object, list(lev = levels, svd = rule$svd))
  } else {
    dimnames(object$scaling) <- list(columns, as.character(axes), levels)
    object <- c(object, list(ldet = rule$ldet, lev = levels))
  }
  object <- c(object, list(N = sum(rule$counts)), origin)
  structure(object, class = kind, misclass_labels = kind_of_label)
}

# Why MASS would not fit this same rule to these rows, or NULL if it would.
obstacle_to_update <- function(kind, rule, rows) {
  if (is.null(rows)) return("it was exported without its training rows")
  if (!requireNamespace("MASS", quietly = TRUE)) return("MASS was absent when it was exported")
  # Squared distances tell two rules apart, whatever the signs or rotation of their axes.
  spread <- function(fit) {
    offsets <- sweep(rows$x, 2, colMeans(rule$means))
    unname(apply(array(fit$scaling, c(dim(fit$scaling), 1)[1:3]), 3, function(scaling) {
      rowSums((offsets %*% scaling)^2)
    }))
  }
  same <- tryCatch(error = function(e) FALSE, {
    fitter <- getExportedValue("MASS", kind)
    theirs <- suppressWarnings(fitter(rows$x, factor(rows$y), prior = rule$prior))
    all(theirs$counts == rule$counts) && isTRUE(all.equal(spread(theirs), spread(rule), 1e-6))
  })
  if (!same) paste0("MASS::", kind, "() does not fit this rule to its rows")
}

# update() evaluates the call. It must refit this very rule, or else stop and say why.
for_update <- function(made, store, rule, obstacle) {
  kind <- as.character(made[[1]])
  if (!isTRUE(all.equal(rule$prior, proportions(rule$counts)))) made$prior <- rule$prior
  made[[1]] <- call("::", quote(MASS), as.name(kind))
  if (is.null(obstacle)) return(made)
  reason <- paste0("This rule cannot be updated in R: ", obstacle, ". Fit it again with misclass.")
  store[[kind]] <- eval(bquote(function(...) stop(.(reason), call. = FALSE)), baseenv())
  made[[1]] <- call("$", store, kind)
  made
}

# The call and terms of a fit by formula, which make predict() match columns by name.
formula_parts <- function(kind, store, x, grouping, columns, target, recipes) {
  reserved <- grepl("^[.]([.][.]|[.][0-9]+)?$|^$", columns)
  if (any(reserved)) {
    refuse("An R formula cannot have a column named '", columns[reserved][1], "'. Rename it.")
  }
  target <- make.unique(c(columns, target))[length(columns) + 1]
  frame <- data.frame(grouping, x)
  names(frame) <- c(target, columns)
  store$training <- frame
  variables <- lapply(columns, as.name)
  formula <- call("~", as.name(target), Reduce(function(a, b) call("+", a, b), variables))
  terms <- stats::terms(stats::model.frame(eval(formula, store), frame))

  store$plogis <- stats::plogis
  store$qlogis <- stats::qlogis
  learners <- c(".scale", ".poly", ".ns", ".bs", ".rcs")
  for (name in c(".number", ".level", ".spelt", ".column", learners)) {
    store[[name]] <- `environment<-`(get(name), baseenv())
  }
  for (j in seq_along(columns)) {
    found <- call(".number", variables[[j]])
    if (!is.null(recipes[[j]])) {
      coded <- call("exists", columns[j], inherits = FALSE)
      found <- call("if", coded, found, as_call(recipes[[j]]))
    }
    attr(terms, "predvars")[[j + 2]] <- found
  }
  list(
    call = call(kind, formula = formula, data = call("$", store, "training")),
    terms = terms,
    xlevels = structure(list(), names = character()),
    columns = attr(terms, "term.labels")
  )
}

as_call <- function(node) {
  if (!is.list(node)) return(node)
  if (!is.null(node$column)) return(as.name(node$column))
  as.call(c(as.name(node$call), lapply(c(node$arguments, node$options), as_call)))
}

# These are saved with a rule, to code new rows as its sample was coded.
.number <- function(x) {
  if (!is.numeric(x) && !is.logical(x)) stop(deparse(substitute(x)), " must be numeric")
  as.double(x)
}

.level <- function(x, levels, wanted) {
  place <- match(x, levels)
  unseen <- is.na(place) & !is.na(x)
  if (any(unseen)) stop("'", x[unseen][1], "' is a level that the sample did not have")
  as.double(place == wanted)
}

.spelt <- function(x) if (is.logical(x)) ifelse(x, "True", "False") else as.character(x)

.column <- function(x, k) x[, k]

.scale <- function(x, centre, spread) (x - centre) / spread

.poly <- function(x, alpha, norms2) {
  stats::poly(x, degree = length(alpha), coefs = list(alpha = alpha, norm2 = c(1, norms2)))
}

.ns <- function(x, knots, boundary, intercept) {
  splines::ns(x, knots = knots, intercept = intercept > 0, Boundary.knots = boundary)
}

.bs <- function(x, knots, boundary, degree, intercept) {
  splines::bs(x, NULL, knots, degree, intercept > 0, boundary)
}

.rcs <- function(x, knots, ...) {
  last <- knots[length(knots) - 1:0]
  cube <- function(knot) pmax(x - knot, 0)^3 / (last[2] - knots[1])^2
  restricted <- function(knot) {
    cube(knot) + (cube(last[2]) * (last[1] - knot) - cube(last[1]) * (last[2] - knot)) / diff(last)
  }
  do.call(cbind, c(list(x), lapply(utils::head(knots, -2), restricted)))
}

# R has no class for W_c, so this is its two discriminants and a function that joins them.
chung_han_object <- function(complete, partial, outside, weight, cutoff) {
  parts <- list(
    complete = complete, partial = partial, outside = outside, weight = weight, cutoff = cutoff
  )
  predict <- function(newdata) {
    if (!is.null(complete$terms)) {
      terms <- stats::delete.response(complete$terms)
      newdata <- stats::model.frame(terms, newdata, na.action = stats::na.pass)
    }
    x <- as.matrix(newdata)
    if (ncol(x) != length(outside)) stop("wrong number of variables")
    log_ratio <- function(fit, x) {
      deviance <- function(k) {
        offsets <- sweep(x, 2, fit$means[k, ])
        if (is.null(fit$ldet)) return(rowSums((offsets %*% fit$scaling)^2))
        rowSums((offsets %*% matrix(fit$scaling[, , k], ncol(x)))^2) + fit$ldet[k]
      }
      (deviance(2) - deviance(1)) / 2
    }
    w_y <- log_ratio(partial, x[, outside, drop = FALSE])
    w_c <- weight * log_ratio(complete, x) + (1 - weight) * w_y
    lacking <- rowSums(!is.na(x[, !outside, drop = FALSE])) == 0
    odds <- ifelse(lacking, w_y, w_c) + log(partial$prior[[1]] / partial$prior[[2]]) - cutoff
    posterior <- cbind(stats::plogis(odds), stats::plogis(-odds))
    colnames(posterior) <- partial$lev
    list(class = factor(partial$lev[1 + (odds < -1e-9)], partial$lev), posterior = posterior)
  }
  environment(predict) <- list2env(parts, parent = baseenv())
  c(parts, list(predict = predict))
}

# `seed` and `data` are absent on purpose. From them boot.array() would draw resamples that are not
# the ones behind `t`; without them it stops. `counts` has the true ones.
boot_object <- function(t0, t, influence, strata, sim, statistic, counts) {
  made <- call("boot", statistic = statistic, R = length(t), sim = sim)
  if (any(strata != strata[1])) made$strata <- quote(strata)
  object <- list(
    t0 = structure(t0, names = statistic), t = matrix(t), R = length(t), sim = sim, call = made,
    stype = "i", strata = strata, L = influence, counts = counts
  )
  structure(object, class = "boot", boot_type = "boot")
}
