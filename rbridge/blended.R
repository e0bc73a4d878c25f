# The default estimate and its interval, as docs/estimators.md defines them.

# Each row's share of misses when held out; NaN if it never was. `folds` is rows by training sets.
cross_validate <- function(task, folds, prior) {
  missed <- apply(folds == 1, 2, function(kept) {
    fit <- task$refit(which(kept))
    if (is.null(fit)) return(rep(NA, length(kept)))
    ifelse(kept, NA, first_best(log_posteriors(fit, task$rule, prior)) != task$y)
  })
  rowMeans(missed, na.rm = TRUE)
}

# The variance of the weighted mean of the rows' rates, over what independent rows would give.
design_effect <- function(rates, weights, groups) {
  rates[is.na(rates)] <- stats::weighted.mean(rates, weights, na.rm = TRUE)
  largest <- sum(rowsum(weights, groups)^2) / sum(weights^2)
  if (diff(range(rates)) < 1e-12) return(largest)
  residuals <- weights * (rates - stats::weighted.mean(rates, weights))
  min(max(max(groups) * stats::var(c(rowsum(residuals, groups))) / sum(residuals^2), 1), largest)
}

wilson <- function(rate, rows, level) {
  test <- suppressWarnings(stats::prop.test(rate * rows, rows, conf.level = level, correct = FALSE))
  test$conf.int
}

weight <- function(distance, variance) distance^2 / (distance^2 + variance + 1e-24)

over_samples <- function(left_out) if (length(left_out) < 2) Inf else stats::var(left_out) / (exp(1) - 1)

candidates <- function(apparent, every_row, left_out, five_fold) list(
  typical = (every_row + left_out) / 2, paired = apparent + left_out - every_row,
  cross_validated = (4 * five_fold - left_out) / 3
)

# With no variance, the whole shift counts.
blend <- function(of, overfit, variance = NULL) {
  shift <- of$paired - of$typical
  kept <- if (is.null(variance)) 1 else weight(shift, 2 * variance)
  (1 - overfit) * (of$typical + kept * shift) + overfit * of$cross_validated
}

# The share of a loss's optimism that the cap leaves.
share_within_chance <- function(estimate, apparent, chance, cross_validated, variance) {
  worst <- max(chance, apparent, cross_validated - 2 * sqrt(variance))
  if (estimate - worst > 1e-12) (worst - apparent) / (estimate - apparent) else 1
}

# The limits of a measure from 0 to `most`. `found` has the estimate, the same wholly shifted, the
# apparent value, the optimism, each resample's values on the rows left out and on every row, each
# class's influence, and each row's weight.
limits <- function(task, found, most, level) with(found, {
  steady <- over_samples(left_out - every_row)
  overfit <- weight(optimism, 4 * steady)
  variance <- (1 - overfit) * steady + overfit * over_samples(left_out)
  if (!is.finite(variance)) return(c(0, most))
  leeway <- min(max((apparent - estimate) / 4, -sqrt(variance)), sqrt(variance))
  starts <- pmin(pmax(range(estimate, shifted, estimate + leeway), 0), most)

  effect <- function(rates, weights) if (task$grouped) design_effect(rates, weights, task$unit) else 1
  if (is.null(task$weights)) {
    effects <- vapply(seq_along(influences), function(k) effect(0 + (task$y == k), task$y * 0 + 1), 0)
    variance <- variance + sum(class_shares(task) * influences^2 * effects) / length(task$y)
  }
  n <- sum(weights)^2 / sum(weights^2) / effect(task$out_of_bag, weights)
  share <- min(max(mean(left_out) / most, 0), 1)
  rows <- (share * (1 - share) + 0.25 / n) / (variance / most^2 + 0.25 / n^2)
  degrees <- min(length(left_out) - 1, if (task$grouped) max(max(task$unit) - 2, 1))
  rows <- rows * (stats::qnorm((1 + level) / 2) / stats::qt((1 + level) / 2, degrees))^2
  most * c(wilson(starts[1] / most, rows, level)[1], wilson(starts[2] / most, rows, level)[2])
})

# The overall error's estimate, then its limits. `missed` and `out` are resamples by rows.
headline <- function(task, missed, out, level) {
  mean_of <- function(rates) error_rates(task, ifelse(is.na(rates), 0, rates), !is.na(rates))
  or_else <- function(values, others) ifelse(is.na(values), others, values)
  if (is.na(mean_of(task$out_of_bag)[1])) return(NULL)
  shares <- class_shares(task)
  sizes <- tabulate(task$y)
  apparent <- error_rates(task, task$predicted != task$y)[-1]
  every_row <- mean_of(colMeans(missed))[-1]
  left_out <- or_else(mean_of(task$out_of_bag)[-1], every_row)
  five_fold <- or_else(mean_of(or_else(task$held_out, task$out_of_bag))[-1], left_out)

  # These two are classes by resamples.
  by_class <- function(rows) rowsum(t(rows) + 0, task$y)
  surprises <- by_class(missed * out) - left_out * by_class(out)
  each_left_out <- left_out + surprises / pmax(rowMeans(by_class(out)), 1e-12)
  each_every_row <- by_class(missed) / sizes
  optimisms <- each_left_out - each_every_row

  variance <- over_samples(c(shares %*% optimisms))
  overfit <- weight(sum(shares * (left_out - every_row)), 4 * variance)
  of <- candidates(apparent, every_row, left_out, five_fold)
  errors <- blend(of, overfit, apply(optimisms, 1, over_samples))
  overall <- function(by_class) sum(shares * by_class)
  kept <- share_within_chance(
    overall(errors), overall(apparent), no_information(task), overall(of$cross_validated), variance
  )
  errors <- pmin(pmax(apparent + kept * (errors - apparent), 0), 1)
  found <- list(
    estimate = overall(errors), shifted = overall(pmin(pmax(blend(of, overfit), 0), 1)),
    apparent = overall(apparent), optimism = overall(rowMeans(optimisms)),
    left_out = c(shares %*% each_left_out), every_row = c(shares %*% each_every_row),
    influences = errors - overall(errors), weights = (shares / sizes)[task$y]
  )
  c(found$estimate, limits(task, found, 1, level))
}
