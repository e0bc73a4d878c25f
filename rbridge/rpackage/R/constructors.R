# scripts/refresh_docs.py writes this file from the signatures of Python's classes.

LDA <- function(priors = NULL, covariance = "full", shrinkage = NULL, missing = "raise",
                posterior = "plug-in") {
  new_rule("LDA")
}

QDA <- function(priors = NULL, covariance = "full", shrinkage = NULL, missing = "raise",
                posterior = "plug-in") {
  new_rule("QDA")
}

ChungHan <- function(base = NULL, block = NULL, weight = NULL, cutoff = 0) {
  new_rule("ChungHan")
}

Logistic <- function(penalty = NULL, missing = "raise") {
  new_rule("Logistic")
}

Lasso <- function(strength = "min", l1_ratio = 1, n_folds = 10) {
  new_rule("Lasso")
}

Stepwise <- function(base = NULL, direction = "both", enter = NULL, remove = NULL,
                     keep = NULL) {
  new_rule("Stepwise")
}

TopK <- function(k, base = NULL) {
  force(k)
  new_rule("TopK")
}

Threshold <- function(at, base = NULL, positive = NULL) {
  force(at)
  new_rule("Threshold")
}

Impute <- function(base = NULL, method = "regression", indicators = FALSE) {
  new_rule("Impute")
}

PCA <- function(k, base = NULL, scale = TRUE) {
  force(k)
  new_rule("PCA")
}

PLS <- function(k, base = NULL, scale = TRUE) {
  force(k)
  new_rule("PLS")
}

Tune <- function(base, grid, measure = "error", n_folds = 5, one_se = FALSE) {
  force(base)
  force(grid)
  new_rule("Tune")
}
