# Writes recorded.json: what MASS, boot and ipred give, with no code of misclass's involved.
# Run from this folder: Rscript record.R
library(MASS)
library(boot)
set.seed(1)

bundled <- function(name) read.csv(file.path("../../src/misclass/datasets", paste0(name, ".csv")))
group <- rep(letters[1:7], 8:14)
simulated <- data.frame(group, round(matrix(rnorm(77 * 4), 77) + matrix(rnorm(28), 7)[factor(group), ], 2))
simulated$total <- simulated$X1 + 2 * simulated$X2
tables <- list(
  iris = bundled("iris"), urine = na.omit(bundled("urine")), pbc = bundled("pbc")[1:100, ],
  simulated = simulated
)

fit <- function(table, formula, method, prior = NULL) {
  arguments <- list(as.formula(formula), tables[[table]])
  arguments$prior <- prior
  made <- suppressWarnings(do.call(method, arguments))
  predicted <- predict(made, tables[[table]])
  left_out <- suppressWarnings(do.call(method, c(arguments, CV = TRUE)))
  found <- list(
    table = table, formula = formula, method = method, prior = prior,
    posterior = predicted$posterior,
    left_out = unclass(base::table(model.frame(made, data = tables[[table]])[[1]], left_out$class))
  )
  if (method == "qda") return(found)
  c(found, list(scaling = made$scaling, scores = predicted$x, trace = proportions(made$svd^2)))
}

four <- "group ~ X1 + X2 + X3 + X4"
fits <- list(
  iris = fit("iris", "species ~ .", "lda"),
  iris_quadratic = fit("iris", "species ~ .", "qda"),
  seven_classes = fit("simulated", four, "lda"),
  seven_classes_priors = fit("simulated", four, "lda", (7:1) / 28),
  seven_classes_quadratic = fit("simulated", four, "qda", (7:1) / 28),
  collinear = fit("simulated", "group ~ .", "lda"),
  factors = fit("pbc", "cirrhosis ~ log(bili) + sex * age + factor(edema)", "lda", c(0.4, 0.6))
)

# A resample's counts, one character for each row.
packed <- function(counts) apply(counts, 1, function(row) paste(c(0:9, letters)[row + 1], collapse = ""))

# max.col, since predict()$class draws lots at near-ties.
classify <- function(made, newdata) {
  factor(made$lev[max.col(predict(made, newdata)$posterior, "first")], made$lev)
}

by_ipred <- function(table, formula, method) {
  data <- tables[[table]]
  label <- all.vars(as.formula(formula))[1]
  data[[label]] <- factor(data[[label]])
  rows <- replicate(25, sample(nrow(data), replace = TRUE), simplify = FALSE)
  error <- function(estimator) {
    ipred::errorest(
      as.formula(formula), data, model = get(method), predict = classify, estimator = estimator,
      est.para = ipred::control.errorest(nboot = length(rows), list.tindx = rows)
    )$error
  }
  list(
    table = table, formula = formula, method = method,
    plan = packed(t(sapply(rows, tabulate, nrow(data)))),
    errors = list(loo_bootstrap = error("boot"), "632+" = error("632plus"))
  )
}

two <- "crystals ~ ."
ipred <- list(
  iris = by_ipred("iris", "species ~ sepal_length + sepal_width", "qda"),
  urine = by_ipred("urine", two, "lda"),
  seven_classes = by_ipred("simulated", four, "lda")
)

by_boot <- function(sampling, sim) {
  data <- tables$urine
  statistic <- function(data, rows) {
    made <- lda(as.formula(two), data[rows, ], prior = c(0.5, 0.5))
    distance <- abs(diff(made$means %*% made$scaling))
    c(D = pnorm(-distance / 2), apparent = mean(classify(made, data[rows, ]) != data$crystals[rows]))
  }
  strata <- if (sampling == "separate") factor(data$crystals) else rep(1, nrow(data))
  drawn <- boot(data, statistic, 200, sim = sim, strata = strata)
  ends <- lapply(c(D = 1, apparent = 2), function(index) {
    influence <- empinf(drawn, type = "jack", index = index)
    found <- boot.ci(drawn, 0.8, c("perc", "bca"), index, L = influence)
    list(replicates = drawn$t[, index], percentile = found$percent[4:5], bca = found$bca[4:5])
  })
  list(table = "urine", formula = two, plan = packed(boot.array(drawn)), level = 0.8, of = ends)
}

record <- list(
  format = 1,
  versions = c(
    list(R = as.character(getRversion())),
    sapply(c("MASS", "boot", "ipred"), packageDescription, fields = "Version", simplify = FALSE)
  ),
  simulated = as.list(simulated),
  fits = fits,
  ipred = ipred,
  boot = list(separate = by_boot("separate", "balanced"), mixture = by_boot("mixture", "ordinary"))
)
jsonlite::write_json(record, "recorded.json", auto_unbox = TRUE, digits = I(12), null = "null")
