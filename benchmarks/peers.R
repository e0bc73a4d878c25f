# Reads lines of TOOL, RULE, RESAMPLES, ROWS and FILE between tabs, and answers each with an estimate.
# FILE holds the labels and then each column, as doubles.

for (package in c("boot", "MASS", "ipred")) loadNamespace(package)
set.seed(1)

# Each tool returns an out-of-bag error rate, or leave-one-out's.
with_boot <- function(rule, X, y, resamples) {
  out_of_bag <- function(data, drawn) {
    fit <- rule(data[drawn, , drop = FALSE], y[drawn])
    wrong <- predict(fit, data[-drawn, , drop = FALSE])$class != y[-drawn]
    c(sum(wrong), length(wrong))
  }
  # boot starts with the whole sample, which leaves no row out.
  statistic <- function(data, drawn) if (anyDuplicated(drawn)) out_of_bag(data, drawn) else c(0, 0)
  sums <- colSums(boot::boot(X, statistic, resamples, sim = "balanced", strata = y)$t)
  sums[1] / sums[2]
}

with_ipred <- function(rule, X, y, resamples) {
  ipred::errorest(
    y ~ ., data.frame(y, X), model = rule, estimator = "boot",
    predict = function(object, newdata) predict(object, newdata)$class,
    est.para = ipred::control.errorest(nboot = resamples)
  )$error
}

with_loo <- function(rule, X, y, repeats) {
  for (i in seq_len(repeats)) error <- mean(rule(X, y, CV = TRUE)$class != y)
  error
}

# These three return the error of their fit to the whole sample, which is cheap to check exactly.
with_rms <- function(rule, X, y, resamples) {
  fit <- rms::lrm(y ~ ., data.frame(y, X), x = TRUE, y = TRUE)
  rms::validate(fit, B = resamples)
  mean((fit$linear.predictors > 0) != (y == 1))
}

with_step <- function(rule, X, y, resamples) {
  table <- data.frame(y, X)
  error <- function(rows) {
    drawn <- table[rows, ]
    fit <- step(glm(y ~ ., binomial, drawn), direction = "both", trace = 0)
    mean((predict(fit, table) > 0) != (y == 1))
  }
  replicate(resamples - 1, error(sample(length(y), replace = TRUE)))
  error(seq_along(y))
}

with_glmnet <- function(rule, X, y, resamples) {
  error <- function(rows, ...) {
    fit <- glmnet::cv.glmnet(X[rows, ], y[rows], family = "binomial", ...)
    mean((predict(fit, X, s = "lambda.min") > 0) != (y == 1))
  }
  replicate(resamples - 1, error(sample(length(y), replace = TRUE)))
  error(seq_along(y), foldid = (rank(y, ties.method = "first") - 1) %% 10 + 1)
}

requests <- file("stdin", "r")
loaded <- ""
while (length(request <- readLines(requests, 1))) {
  words <- strsplit(request, "\t")[[1]]
  if (words[5] != loaded) {
    loaded <- words[5]
    values <- matrix(readBin(loaded, "double", file.size(loaded) / 8), as.integer(words[4]))
    y <- factor(values[, 1])
    X <- values[, -1, drop = FALSE]
  }
  tool <- get(paste0("with_", words[1]))
  cat(format(tool(getExportedValue("MASS", words[2]), X, y, as.integer(words[3])), digits = 15), "\n")
  flush(stdout())
}
