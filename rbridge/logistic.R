# Two-class logistic regression, in the form that fit_rule() gives. Equal priors add nothing to it.

fit_logistic <- function(rule, x, y, rows) {
  if (length(unique(y[rows])) < 2) unfit("a class is absent")
  fixed <- c(0, if (is.null(rule$offsets)) numeric(ncol(x)) else rule$offsets)
  free <- c(!isFALSE(rule$intercept), fixed[-1] == 0)
  design <- cbind(1, x)
  own <- design[rows, free, drop = FALSE]
  offset <- c(design %*% fixed)[rows]
  found <- if (!is.null(rule$lasso)) {
    by_glmnet(x, y, rows, rule$lasso, rule$unit)
  } else if (rule$firth) {
    by_brglm2(own, y[rows] - 1, offset)
  } else if (rule$ridge > 0) {
    by_ridge(own, y[rows] - 1, offset, rule$ridge * ridge_matrix(own, c(NA, rule$factor)[free]))
  } else {
    by_glm(own, y[rows] - 1, offset)
  }
  coefficients <- replace(fixed, free, ifelse(is.na(found$coefficients), 0, found$coefficients))
  list(
    prior = c(0.5, 0.5), scores = cbind(0, design %*% coefficients), slopes = coefficients[-1],
    strength = found$strength, source = found$source, condition = 1,
    precision = if (is.null(rule$lasso)) 1e-6 else 1e-5
  )
}

by_glm <- function(x, y, offset) {
  fit <- function(...) {
    suppressWarnings(stats::glm.fit(x, y, offset = offset, family = stats::binomial(), ...))
  }
  usual <- fit()
  # glm() stops a little short of the maximum, where there is one, so it takes two steps more.
  start <- ifelse(is.na(usual$coefficients), 0, usual$coefficients)
  closer <- fit(start = start, control = list(epsilon = 1e-12, maxit = 2))
  odds <- closer$linear.predictors
  separated <- max(abs(odds - usual$linear.predictors) / (1 + abs(odds))) > 0.01
  list(coefficients = (if (separated) usual else closer)$coefficients, source = "R fits by glm.")
}

by_brglm2 <- function(x, y, offset) {
  control <- list(type = "AS_mean", epsilon = 1e-10, maxit = 2000, slowit = 0.5)
  fit <- suppressWarnings(
    brglm2::brglmFit(x, y, offset = offset, family = stats::binomial(), control = control)
  )
  list(coefficients = fit$coefficients, source = "R fits by brglm2.")
}

# A row's copies, or a group, are one `unit`. Those that were drawn are dealt to the folds in turn.
by_glmnet <- function(x, y, rows, lasso, unit) {
  drawn <- intersect(order(tapply(y, unit, mean)), unit[rows])
  folds <- (match(unit[rows], drawn) - 1) %% lasso$n_folds + 1
  # glmnet wants two columns, and leaves a constant one out.
  padded <- cbind(x[rows, , drop = FALSE], if (ncol(x) == 1) 0)
  fit <- function(fitter, ...) suppressWarnings(fitter(
    padded, y[rows], family = "binomial", alpha = lasso$l1_ratio, thresh = 1e-16, maxit = 1e8, ...
  ))
  strength <- lasso$strength
  if (is.character(strength)) {
    tuned <- fit(glmnet::cv.glmnet, foldid = folds)
    strength <- tuned[[paste0("lambda.", strength)]]
    path <- tuned$glmnet.fit
  } else {
    path <- fit(glmnet::glmnet, lambda = strength * 2^(6:0))
  }
  coefficients <- as.vector(stats::coef(path, s = strength))[seq_len(ncol(x) + 1)]
  list(coefficients = coefficients, strength = strength, source = "R fits by glmnet.")
}

# As in rms. `factor` is NA for the intercept, 0 for numbers, and otherwise tells factors apart.
ridge_matrix <- function(x, factor) {
  variances <- apply(x, 2, stats::var)
  # A constant column could only share the intercept's part, so any penalty holds it at zero.
  penalty <- diag(ifelse(is.na(factor), 0, ifelse(variances > 0, variances, 1)), ncol(x))
  for (own in lapply(setdiff(factor, c(NA, 0)), function(k) which(factor == k))) {
    penalty[own, own] <- diag(length(own)) - 1 / (length(own) + 1)
  }
  penalty
}

by_ridge <- function(x, y, offset, penalty) {
  coefficients <- numeric(ncol(x))
  for (taken in seq_len(200)) {
    p <- c(stats::plogis(offset + x %*% coefficients))
    gradient <- crossprod(x, y - p) - penalty %*% coefficients
    step <- c(solve(crossprod(x, x * p * (1 - p)) + penalty, gradient, tol = 0))
    coefficients <- coefficients + step
    if (max(abs(x %*% step)) < 1e-9) break
  }
  list(coefficients = coefficients, source = "glm has no ridge, so this is our own version in R.")
}
