# Tables that are computed only when they are asked for, and the size of a sample.

net_benefit <- function(x, thresholds = NULL) {
  if (!inherits(x, paste0("misclass_", c("assessment", "comparison", "validation")))) {
    refuse("`x` must be from assess(), compare(), test_model() or assess_predictions().")
  }
  ask("net_benefit", origin = x$origin, estimates = main_table(x)[[1]], thresholds = unname(thresholds))
}

stability <- function(x) {
  if (!inherits(x, "misclass_assessment")) refuse("`x` must be from assess().")
  ask("stability", origin = x$origin, estimates = main_table(x)[[1]])
}

development_size <- function(n_parameters, prevalence, r2 = NULL, auc = NULL, shrinkage = 0.9) {
  given <- list(
    n_parameters = n_parameters, prevalence = prevalence, r2 = r2, auc = auc, shrinkage = shrinkage
  )
  do.call(ask, c("development_size", lapply(given, unname)))
}
