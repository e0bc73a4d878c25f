# The one door through which Python calls R.

# Run a function of ours. Returns its value, its warnings, its error and its refusal.
guarded <- function(name, arguments) {
  restore <- keep_random_state()
  on.exit(restore())
  said <- character()
  error <- refusal <- NULL
  value <- tryCatch(
    withCallingHandlers(
      do.call(get(name, mode = "function"), arguments, quote = TRUE),
      warning = function(w) {
        said <<- c(said, conditionMessage(w))
        invokeRestart("muffleWarning")
      }
    ),
    refusal = function(e) refusal <<- conditionMessage(e),
    error = function(e) error <<- conditionMessage(e),
    interrupt = function(e) error <<- "interrupted"
  )
  list(value, said, error, refusal)
}

# Stop because of the user's input. Python raises this as a DataError.
refuse <- function(...) stop(errorCondition(paste0(...), class = "refusal"))

# Returns a function that puts the generator back, even to its never having been used.
keep_random_state <- function() {
  workspace <- globalenv()
  seed <- workspace$.Random.seed
  kind <- RNGkind()
  function() {
    suppressWarnings(RNGkind(kind[1], kind[2], kind[3]))
    if (is.null(seed)) {
      rm(".Random.seed", envir = workspace)
    } else {
      workspace$.Random.seed <- seed
    }
  }
}

# The versions of R and of those among the packages that load.
package_versions <- function(packages) {
  present <- Filter(function(name) requireNamespace(name, quietly = TRUE), packages)
  versions <- lapply(present, function(name) unname(getNamespaceVersion(name)))
  c(list(R = as.character(getRversion())), structure(versions, names = present))
}

read_object <- function(path) {
  tryCatch(readRDS(path), error = function(e) {
    refuse("R cannot read '", path, "': ", conditionMessage(e), ". Give a file from saveRDS().")
  })
}

write_object <- function(object, path) saveRDS(object, path)
