# R's side of check(): the whole analysis, by MASS, boot and ipred.

# `weights` are the classes' in the overall error, or NULL to pool the rows.
# `groups` numbers each row's group, or is NULL. A unit is a group, or without groups a row.
# The work is returned undone, for take_step(), so that Python can show how far it has got.
analyse <- function(x, y, groups, rule, weights, schemes, folds, redraws, n_resamples, level,
                    with_distance, seed) {
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  # A shift changes no rule that has an intercept, and spares MASS the digits that it would lose.
  shift <- apply(x, 2, stats::median, na.rm = TRUE) * !isFALSE(rule$intercept)
  x <- sweep(x, 2, shift)
  rule$unit <- if (is.null(groups)) seq_along(y) else groups
  whole <- tryCatch(fit_rule(rule, x, y, seq_along(y)), unfit = function(e) {
    stop("the rule cannot be fitted in R: ", conditionMessage(e))
  })
  obstacles <- character()
  refit <- function(rows) {
    fit <- suppressWarnings(tryCatch(fit_rule(rule, x, y, rows), unfit = function(e) NULL))
    obstacles <<- c(obstacles, obstacle_of(fit))
    fit
  }
  task <- list(
    y = y, rule = rule, weights = weights, refit = refit, with_distance = with_distance,
    predicted = first_best(log_posteriors(whole, rule)), grouped = !is.null(groups),
    unit = rule$unit
  )
  members <- split(seq_along(y), task$unit)
  task$rows_of <- function(units) unlist(members[units], use.names = FALSE)
  task[c("whole", "folds", "redraws")] <- list(whole, folds, redraws)

  omitted <- list(classes = rep(NA_real_, length(y)))
  bootstraps <- list()
  hold_out <- function() task$held_out <<- cross_validate(task, folds, whole$prior)
  omit <- function(units) function() omitted <<- omit_each(task, whole$prior, units, omitted)
  draw <- function(scheme) function() {
    drawn <- run_bootstrap(scheme, task, omitted$statistics, n_resamples, level)
    bootstraps <<- c(bootstraps, list(drawn))
  }
  findings <- function() list(
    fit = describe_fit(whole, rule, x, y, shift),
    apparent = error_rates(task, task$predicted != y),
    statistics = statistics(task, whole, seq_along(y))[1:2],
    proc = by_proc(log_posteriors(whole, rule), y),
    left_out = omitted$classes,
    loo = error_rates(task, omitted$classes != y),
    bootstraps = bootstraps,
    obstacles = obstacles
  )
  batches <- split(seq_along(members), (seq_along(members) - 1) %/% n_resamples)
  steps <- c(hold_out, lapply(batches, omit), lapply(schemes, draw), findings)
  list2env(list(steps = steps, random_state = globalenv()$.Random.seed))
}

count_steps <- function(work) length(work$steps)

# The last step gives the findings. The steps share one random stream.
take_step <- function(work, number) {
  assign(".Random.seed", work$random_state, globalenv())
  found <- work$steps[[number]]()
  work$random_state <- globalenv()$.Random.seed
  if (number == count_steps(work)) found
}

obstacle_of <- function(fit) unlist(lapply(fit$parts, `[[`, "obstacle"))[1]

describe_fit <- function(whole, rule, x, y, shift) {
  scores <- log_posteriors(whole, rule)
  odds <- exp(scores - apply(scores, 1, max))
  if (isTRUE(rule$logistic)) {
    found <- list(obstacle = NULL, posterior = odds / rowSums(odds), first_class = first_best(scores))
    return(c(found, whole[c("slopes", "strength", "source", "precision", "condition")]))
  }
  first <- whole$parts[[1]]
  roots <- lapply(first$s, function(s) sqrt(diag(s)) * whitener(s))
  found <- list(
    obstacle = obstacle_of(whole),
    by_mass = !is.null(first$mass),
    prior = whole$prior,
    means = sweep(if (is.null(first$mass)) first$means else first$mass$means, 2, shift, "+"),
    weight = whole$weight,
    posterior = odds / rowSums(odds),
    first_class = first_best(scores),
    condition = max(vapply(roots, function(root) ncol(x) * sum(root^2), 0))
  )
  if (is.null(first$mass) || anyNA(x) || any(rule$block) || rule$cutoff != 0) return(found)

  # Here the rule is MASS's own, so take its results just as a user of R would see them.
  fitter <- mass_function(first$quadratic)
  options <- list(x, factor(y))
  options$prior <- rule$prior
  fit <- suppressWarnings(do.call(fitter, options))
  predicted <- stats::predict(fit, x)
  cv <- suppressWarnings(do.call(fitter, c(options, CV = TRUE)))
  found[c("prior", "posterior")] <- list(fit$prior, predicted$posterior)
  c(found, list(
    class = predicted$class, cv_class = cv$class, scores = predicted$x,
    trace = if (!first$quadratic) proportions(fit$svd^2)
  ))
}

# The overall error, then each class's, from each row's misses and trials.
error_rates <- function(task, misses, trials = rep(1, length(misses))) {
  by_class <- c(rowsum(misses + 0, task$y) / rowsum(trials + 0, task$y))
  overall <- if (is.null(task$weights)) sum(misses) / sum(trials) else sum(task$weights * by_class)
  c(overall, by_class)
}

# A refit's own apparent error and plug-in error D, then whether it misses each row of the sample.
statistics <- function(task, fit, rows) {
  if (is.null(fit)) return(rep(NA_real_, 2 + length(task$y)))
  missed <- first_best(log_posteriors(fit, task$rule)) != task$y
  drawn <- tabulate(rows, length(task$y))
  plug_in <- NA
  if (task$with_distance) {
    part <- fit$parts[[1]]
    d <- max(sqrt(squared_distance(part)), 1e-100)
    cutoff <- log(fit$prior[2] / fit$prior[1]) + task$rule$cutoff
    shares <- if (is.null(task$weights)) proportions(part$counts) else task$weights
    plug_in <- sum(shares * stats::pnorm(c(cutoff, -cutoff) / d - d / 2))
  }
  # Rounded, because boot.ci() counts the replicates below the estimate, and many equal it.
  c(signif(error_rates(task, missed * drawn, drawn)[1], 13), plug_in, missed)
}

# Refit without each unit: its rows' classes under the sample's priors, and the jackknife's statistics.
# They are added to those of the units `before`.
omit_each <- function(task, prior, units, before) {
  classes <- before$classes
  found <- vapply(units, function(unit) {
    out <- task$unit == unit
    fit <- task$refit(which(!out))
    if (is.null(fit)) return(rep(NA_real_, 2))
    classes[out] <<- first_best(log_posteriors(fit, task$rule, prior))[out]
    statistics(task, fit, which(!out))[1:2]
  }, numeric(2))
  list(classes = classes, statistics = cbind(before$statistics, found))
}

run_bootstrap <- function(scheme, task, jackknifed, n_resamples, level) {
  of_units <- function(data, units) {
    rows <- task$rows_of(units)
    statistics(task, task$refit(rows), rows)
  }
  drawn <- boot::boot(
    seq_len(max(task$unit)), of_units, n_resamples,
    sim = scheme$sim, strata = scheme$strata, parallel = "no"
  )
  counts <- boot::boot.array(drawn)[, task$unit, drop = FALSE]
  fitted <- !is.na(drawn$t[, 1])
  found <- list(counts = counts, n_failed = sum(!fitted))
  if (sum(fitted) < 3) return(found)
  missed <- drawn$t[fitted, -(1:2), drop = FALSE]
  found$estimates <- estimates(task, missed, counts[fitted, , drop = FALSE], scheme, n_resamples)
  out <- counts[fitted, ] == 0
  task$out_of_bag <- colSums(missed * out) / colSums(out)
  if (scheme$headline) found$headline <- headline(task, missed, out, level)
  if (!is.null(found$headline)) {
    errors <- found$estimates[c("bootstrap", "632")]
    errors$apparent <- error_rates(task, task$predicted != task$y)
    by_class <- lapply(errors, function(own) of_class_errors(task, own[-1]))
    found$measures <- c(
      sapply(names(by_class[[1]]), function(name) lapply(by_class, `[[`, name), simplify = FALSE),
      measures(task, counts[fitted, ], level)
    )
  }
  if (scheme$intervals) {
    wanted <- c(apparent = 1, D = 2)[c(TRUE, task$with_distance)]
    found$intervals <- lapply(wanted, intervals, drawn, jackknifed, level)
  }
  if (scheme$ipred) {
    units <- asplit(boot::boot.array(drawn, indices = TRUE), 1)[fitted]
    found$ipred <- by_ipred(task, lapply(units, task$rows_of))
  }
  found
}

class_shares <- function(task) {
  if (is.null(task$weights)) proportions(tabulate(task$y)) else task$weights
}

no_information <- function(task) {
  chance <- vapply(seq_len(max(task$y)), function(k) error_rates(task, task$predicted != k)[1], 0)
  sum(class_shares(task) * chance)
}

# `missed` and `counts` are resamples by rows.
estimates <- function(task, missed, counts, scheme, n_resamples) {
  out <- counts == 0
  by_resample <- function(trials) {
    each <- vapply(seq_len(nrow(missed)), function(b) {
      error_rates(task, missed[b, ] * trials[b, ], trials[b, ])
    }, numeric(1 + max(task$y)))
    mean <- rowMeans(each, na.rm = TRUE)
    if (!is.null(task$weights)) mean[1] <- sum(task$weights * mean[-1])
    mean
  }
  apparent <- error_rates(task, task$predicted != task$y)
  blend <- function(weight, other) (1 - weight) * apparent + weight * other
  zero <- error_rates(task, colSums(missed * out), colSums(out))
  err1 <- error_rates(task, colSums(missed * out) / pmax(colSums(out), 1), colSums(out) > 0)

  gamma <- no_information(task)
  gain <- min(err1[1], gamma) - apparent[1]
  overfit <- if (isTRUE(gain > 0)) gain / (gamma - apparent[1]) else 0

  found <- list(
    bootstrap = pmin(pmax(apparent + error_rates(task, colMeans(missed)) - by_resample(counts), 0), 1),
    zero = zero,
    zero_mean = by_resample(out),
    loo_bootstrap = err1,
    "632" = blend(0.632, zero),
    "632+" = blend(0.632, err1)[1] + gain * 0.368 * 0.632 * overfit / (1 - 0.368 * overfit)
  )
  if (scheme$sim == "balanced") {
    sizes <- tabulate(scheme$strata)
    omission <- stats::dhyper(0, n_resamples, (sizes - 1) * n_resamples, sizes)
    found[scheme$mangku] <- list(
      blend(1 - stats::weighted.mean(omission, sizes), zero), blend(0.632, zero)
    )
  }
  found
}

# Each is the two ends, or the reason why boot.ci() gives none.
intervals <- function(index, drawn, jackknifed, level) {
  recalled <- function(data, rows) {
    if (length(rows) == length(data)) drawn$t0[index] else jackknifed[index, data[-rows]]
  }
  influence <- boot::empinf(drawn, statistic = recalled, type = "jack")
  lapply(c(percentile = "perc", bca = "bca"), function(type) {
    tryCatch({
      # It prints when it has no interval, and warns of extreme ends, as misclass does.
      utils::capture.output(
        found <- suppressWarnings(boot::boot.ci(drawn, level, type, index, L = influence))
      )
      if (is.null(found)) "all replicates are equal" else found[[4]][4:5]
    }, error = conditionMessage)
  })
}

by_ipred <- function(task, resamples) {
  model.frame <- stats::model.frame # errorest() looks for it here
  table <- data.frame(y = factor(task$y), row = seq_along(task$y))
  # Unequal groups can make a resample larger than the sample, which errorest() takes but warns of.
  quietly <- if (task$grouped) suppressWarnings else identity
  found <- quietly(ipred::errorest(
    y ~ row, table,
    model = function(formula, data) first_best(log_posteriors(task$refit(data$row), task$rule)),
    predict = function(classes, newdata) factor(classes[newdata$row], levels(table$y)),
    estimator = c("boot", "632plus"),
    est.para = ipred::control.errorest(nboot = length(resamples), list.tindx = lapply(resamples, c))
  ))
  list(loo_bootstrap = found$boot$error, "632+" = found$`632plus`$error)
}
