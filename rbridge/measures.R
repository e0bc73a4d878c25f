# The measures beside the error, as docs/measures.md defines them.
# Each takes rows-by-classes log odds, the labels, and a weight for each row.

log_odds <- function(scores) {
  against <- function(k) {
    others <- scores[, -k, drop = FALSE]
    top <- do.call(pmax, as.data.frame(others))
    scores[, k] - top - log(rowSums(exp(others - top)))
  }
  vapply(seq_len(ncol(scores)), against, numeric(nrow(scores)))
}

# Hand and Till's mean over the ordered pairs of classes that have rows. Scores within 1e-9 tie.
auc <- function(odds, y, weights) {
  areas <- lapply(unique(y[weights > 0]), function(k) {
    sorted <- order(odds[, k])
    rank <- cumsum(c(TRUE, diff(odds[sorted, k]) > 1e-9))
    mass <- rowsum(weights[sorted] * outer(y[sorted], seq_len(ncol(odds)), "=="), rank)
    vapply(setdiff(y[weights > 0], k), function(other) {
      sum(proportions(mass[, k]) * (cumsum(mass[, other]) - mass[, other] / 2)) / sum(mass[, other])
    }, 0)
  })
  if (length(areas) > 1) mean(unlist(areas)) else NA
}

brier <- function(odds, y, weights) {
  squares <- rowSums((stats::plogis(odds) - (col(odds) == y))^2)
  stats::weighted.mean(squares, weights) / if (ncol(odds) == 2) 2 else 1
}

calibration_slope <- function(odds, y, weights) {
  if (anyNA(weights) || length(unique(y[weights > 0])) < 2) return(NA)
  x <- odds[weights > 0, 2]
  positive <- y[weights > 0] == 2
  weights <- weights[weights > 0]
  rises <- max(x[positive]) > min(x[!positive])
  falls <- max(x[!positive]) > min(x[positive])
  if (!rises || !falls) return(Inf * (rises - falls))
  fit <- suppressWarnings(stats::glm.fit(
    cbind(1, x), positive, weights,
    family = stats::quasibinomial(), control = list(epsilon = 1e-13, maxit = 50)
  ))
  if (fit$converged && max(abs(fit$linear.predictors)) < 30) return(fit$coefficients[[2]])
  # glm.fit() rounds log odds beyond 30, so for those solve the likelihood equations directly.
  residuals <- function(a, b) weights * (positive - stats::plogis(a + b * x / max(abs(x))))
  root <- function(f) stats::uniroot(f, c(-1, 1), extendInt = "downX", tol = 1e-12)$root
  root(function(b) sum(x * residuals(root(function(a) sum(residuals(a, b))), b))) / max(abs(x))
}

# Counts made into weights that give each class its prevalence.
weigh <- function(task, counts, shares = task$weights) {
  if (is.null(shares)) counts else counts * (shares / c(rowsum(counts, task$y)))[task$y]
}

# For each measure, its value by each estimator. `counts` is resamples by rows.
measures <- function(task, counts, level) {
  y <- task$y
  whole <- task$whole
  folds <- task$folds
  odds_of <- function(drawn, ...) {
    fit <- task$refit(rep(seq_along(y), drawn))
    if (!is.null(fit)) log_odds(log_posteriors(fit, task$rule, ...))
  }
  own <- log_odds(log_posteriors(whole, task$rule))
  refits <- apply(counts, 1, odds_of, simplify = FALSE)
  by_fold <- apply(folds, 2, odds_of, whole$prior, simplify = FALSE)
  wanted <- list(auc = auc, brier = brier)
  if (max(y) == 2) wanted$calibration_slope <- calibration_slope
  Map(names(wanted), wanted, f = function(name, measure) {
    on <- function(odds, rows, ...) {
      if (is.null(odds)) return(NA)
      measure(odds, y, if (name == "auc") rows + 0 else weigh(task, rows + 0, ...))
    }
    each <- function(odds, rows) vapply(seq_along(odds), function(b) on(odds[[b]], rows[b, ]), 0)
    finite <- function(values) values[is.finite(values)]
    a <- on(own, y > 0)
    left_out <- each(refits, counts == 0)
    every_row <- each(refits, counts >= 0)
    harrell <- a - mean(finite(each(refits, counts) - every_row))
    span <- switch(name, auc = 0:1, brier = c(0, 1 + (max(y) > 2)), c(-Inf, Inf))
    held <- function(value) if (is.finite(a)) min(max(value, span[1]), span[2]) else NA
    found <- list(apparent = a, bootstrap = held(harrell))
    found$"632" <- held(0.368 * a + 0.632 * mean(finite(left_out)))
    if (name == "calibration_slope") return(c(found, default = pooled_slope(task, a, on, by_fold)))

    defined <- is.finite(left_out + every_row)
    if (!any(defined)) return(c(found, default = NA))
    left_out <- left_out[defined]
    every_row <- every_row[defined]
    five_fold <- stats::weighted.mean(each(by_fold, t(folds == 0)), colSums(folds == 0), na.rm = TRUE)
    of <- candidates(a, mean(every_row), mean(left_out), if (is.na(five_fold)) mean(left_out) else five_fold)
    optimism <- mean(left_out - every_row)

    shares <- class_shares(task)
    by_class <- function(f) vapply(seq_along(shares), f, 0)
    chance <- 0.5
    influences <- shares * 0
    if (name == "brier") {
      chance <- sum(shares * by_class(function(k) brier(own, y * 0 + k, weigh(task, y * 0 + 1))))
      if (is.null(task$weights)) influences <- by_class(function(k) brier(own, y, y == k)) - a
    }
    out <- counts[defined, , drop = FALSE] == 0
    left_out <- left_out - c(out %*% influences[y]) / rowSums(out)
    variance <- over_samples(left_out - every_row)
    overfit <- weight(optimism, 4 * variance)
    estimate <- blend(of, overfit, variance)
    losses <- c(estimate, a, chance, of$cross_validated) * if (name == "auc") -1 else 1
    estimate <- held(a + do.call(share_within_chance, as.list(c(losses, variance))) * (estimate - a))
    ends <- limits(task, list(
      estimate = estimate, shifted = held(blend(of, overfit)), apparent = a, optimism = optimism,
      left_out = left_out, every_row = every_row, influences = influences,
      weights = ((if (name == "auc") 1 else shares) / tabulate(y))[y]
    ), span[2], level)
    c(found, default = estimate, low = ends[1], high = ends[2])
  })
}

pooled_slope <- function(task, apparent, on, by_fold) {
  folds <- task$folds
  all_rows <- task$y > 0
  n_folds <- ncol(folds) / sum(folds[1, ] == 0)
  repeats <- split(seq_along(by_fold), (seq_along(by_fold) - 1) %/% n_folds)
  repeats <- Filter(function(fits) !any(vapply(by_fold[fits], is.null, NA)), repeats)
  pooled <- lapply(repeats, function(fits) {
    Reduce(`+`, lapply(fits, function(f) by_fold[[f]] * (folds[, f] == 0)))
  })
  five_fold <- stats::median(vapply(pooled, on, 0, all_rows))
  if (!is.finite(five_fold) || is.na(apparent)) return(NA)
  if (!is.finite(apparent)) return(five_fold)
  smooth <- (8 * five_fold + apparent) / 9
  every_row <- stats::median(vapply(by_fold, on, 0, all_rows), na.rm = TRUE)
  if (!is.finite(every_row)) return(smooth)
  redrawn <- vapply(seq_len(ncol(task$redraws)), function(b) {
    on(pooled[[(b - 1) %% length(pooled) + 1]], task$redraws[, b])
  }, 0)
  middle <- stats::quantile(replace(redrawn, is.na(redrawn), Inf), stats::pnorm(c(-1, 1)), type = 1)
  variance <- if (all(is.finite(middle))) unname(diff(middle) / 2)^2 else Inf
  of <- list(typical = smooth, paired = apparent + five_fold - every_row, cross_validated = smooth)
  blend(of, weight(five_fold - every_row, 4 * variance), variance)
}

# From an estimator's error in each class.
of_class_errors <- function(task, errors) {
  if (length(errors) > 2) return(list(balanced_error = mean(errors)))
  right <- class_shares(task) * (1 - errors)
  wrong <- class_shares(task) * errors
  list(
    sensitivity = 1 - errors[2], specificity = 1 - errors[1],
    ppv = right[2] / (right[2] + wrong[1]), npv = right[1] / (right[1] + wrong[2])
  )
}

# The apparent AUC by another package, if it is there.
by_proc <- function(scores, y) {
  if (max(y) > 2 || !requireNamespace("pROC", quietly = TRUE)) return(NULL)
  c(pROC::auc(y, round(scores[, 2] - scores[, 1], 8), levels = 1:2, direction = "<"))
}
