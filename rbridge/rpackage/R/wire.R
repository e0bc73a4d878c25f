# R's values as JSON, and back. rbridge/service/wire.py is the other half, and describes the format.

to_wire <- function(x) {
  as.character(jsonlite::toJSON(pack(x), auto_unbox = TRUE, null = "null", na = "null"))
}

from_wire <- function(text) unpack(jsonlite::parse_json(text))

# `what` names the value in an error.
pack <- function(x, what = "An argument") {
  if (is.null(x)) return(NULL)
  if (is.data.frame(x) || is.matrix(x)) return(pack_table(x))
  if (!(is.atomic(x) || is.list(x)) || length(dim(x)) > 1) {
    refuse(what, " cannot be of class '", class(x)[1], "'. See ?assess for what it takes.")
  }
  if (is.atomic(x) && length(x) == 1 && is.na(x)) refuse(what, " is NA. Give it a value.")
  if (anyDuplicated(names(x))) refuse(what, " has a name twice. Give each value its own.")
  packed <- if (is.list(x)) {
    whats <- if (is.null(names(x))) rep(what, length(x)) else sprintf("`%s`", names(x))
    list(type = "list", values = unname(Map(pack, unclass(x), whats)))
  } else {
    pack_column(x)
  }
  c(packed, list(names = pack_text(names(x))))
}

pack_table <- function(x) {
  columns <- if (is.matrix(x)) lapply(seq_len(ncol(x)), function(j) x[, j]) else as.list(x)
  numbered <- is.data.frame(x) && .row_names_info(x) <= 0
  list(
    type = "table", names = pack_text(colnames(x)), rows = if (!numbered) pack_text(rownames(x)),
    values = unname(lapply(columns, pack_column))
  )
}

pack_column <- function(x) {
  if (inherits(x, c("Date", "POSIXt"))) return(pack_numbers("time", as.POSIXct(x)))
  # Python refuses such a column if the formula uses it, and otherwise ignores it.
  if (is.list(x) || is.complex(x) || length(x) != NROW(x)) {
    return(list(type = "nested", values = NROW(x)))
  }
  if (is.factor(x)) {
    return(c(
      pack_numbers("factor", x), list(levels = pack_text(level_names(x)), ordered = is.ordered(x))
    ))
  }
  if (inherits(x, "integer64")) return(pack_numbers("integer64", x))
  # A class may have missing values of its own, as haven's does for SPSS.
  values <- replace(as.vector(unclass(x)), is.na(x), NA)
  if (is.character(values)) return(list(type = "character", values = pack_text(values)))
  pack_numbers(typeof(values), values)
}

pack_numbers <- function(type, x) {
  bytes <- writeBin(as.double(unclass(x)), raw(), endian = "little")
  list(type = type, values = jsonlite::base64_enc(bytes))
}

pack_text <- function(x) if (!is.null(x)) I(enc2utf8(x))

# addNA() makes NA a level like any other.
level_names <- function(x) replace(levels(x), is.na(levels(x)), "<NA>")

unpack <- function(packed) {
  if (is.null(packed)) return(NULL)
  values <- switch(packed$type,
    list = ,
    table = lapply(packed$values, unpack),
    character = vapply(packed$values, function(x) if (is.null(x)) NA_character_ else x, ""),
    unpack_numbers(packed$type, jsonlite::base64_dec(packed$values))
  )
  names(values) <- unlist(packed$names)
  if (packed$type != "table") return(values)
  table <- list2DF(values)
  rownames(table) <- unlist(packed$rows)
  table
}

unpack_numbers <- function(type, bytes) {
  numbers <- readBin(bytes, "double", length(bytes) / 8, endian = "little")
  as.vector(replace(numbers, is.na(numbers), NA), type)
}
