# Python draws each plot at the size of R's device, and R shows the picture.

plot.misclass_assessment <- function(x, kind = "estimators", estimator = NULL, ...,
                                     measure = NULL) {
  refuse_dots(...)
  draw(x, kind = kind, estimator = estimator, measure = measure)
}

plot.misclass_comparison <- function(x, kind = "errors", ...) {
  refuse_dots(...)
  draw(x, kind = kind)
}

plot.misclass_validation <- function(x, kind = "roc", ..., measure = NULL) {
  refuse_dots(...)
  draw(x, kind = kind, measure = measure)
}

plot.misclass_model <- function(x, data = NULL, ..., kind = NULL, variables = NULL) {
  refuse_dots(...)
  if (!is.null(data) && !is.character(data) || is.matrix(data)) data <- as_rows(data, "data")
  draw(x, data = data, kind = kind, variables = variables)
}

draw <- function(x, ...) {
  path <- tempfile(fileext = ".png")
  before <- graphics::par(mar = rep(0, 4))
  on.exit({
    graphics::par(before)
    unlink(path)
  })
  # A panel that is too small for the labels gets a larger picture, scaled down.
  inches <- graphics::par("fin")
  scale <- max(1, c(6, 3.5) / inches)
  ask(
    "plot", origin = x$origin, estimates = main_table(x)[[1]], path = path,
    inches = inches * scale, dpi = resolution() / scale, ...
  )
  graphics::plot.new()
  graphics::plot.window(0:1, 0:1, xaxs = "i", yaxs = "i")
  graphics::rasterImage(png::readPNG(path, native = TRUE), 0, 0, 1, 1)
  invisible(x)
}

# Dots per inch: enough for print, or twice a bitmap's own, which scales down most smoothly.
resolution <- function() {
  if (grepl("pdf|postscript|svg|cairo_ps", names(grDevices::dev.cur()))) return(300)
  min(600, 2 * grDevices::dev.size("px")[1] / grDevices::dev.size("in")[1])
}
