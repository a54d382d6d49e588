# Data frames go to the program and come back as CSV, with nothing lost on the way.

# These columns are text, even where they look like numbers.
text_columns <- c(
  "tag", "sample", "site", "stream", "downstream", "antenna", "stage", "species", "locus", "crew", "gear",
  "birth_site", "death_site", "from_stream", "to_stream", "design", "reference", "fit", "part", "term",
  "other_part", "other_term", "performance_term", "level", "line", "flag", "message", "failure", "pattern",
  "cause"
)

missing_words <- "(NA|N/A|n/a|#N/A|<NA>|NULL|null|NaN|nan)$"
number_pattern <- "^[-+]?(Inf|([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?)$"

read_table <- function(path) {
  table <- utils::read.csv(
    path, colClasses = "character", na.strings = c("", "NA"), check.names = FALSE, encoding = "UTF-8"
  )
  names(table) <- unguard(names(table))
  table[] <- Map(typed_column, names(table), table)
  table
}

read_tables <- function(dir, prefix = "") {
  files <- sort(list.files(dir, "[.]csv$"), method = "radix")
  stats::setNames(lapply(file.path(dir, files), read_table), sprintf("%s%s", prefix, sub("[.]csv$", "", files)))
}

# Text that a spreadsheet would run, or that would read as missing, is written after an apostrophe.
unguard <- function(text) sub(paste0("^'(?='*(\\s*[-=+@]|", missing_words, "))"), "", text, perl = TRUE)

typed_column <- function(name, text) {
  cells <- unique(text[!is.na(text)])
  all_match <- function(pattern) all(grepl(pattern, cells))
  if (name %in% text_columns) {
    unguard(text)
  } else if (grepl("(^|_)date$", name) && all_match("^[0-9]{4}-[0-9]{2}-[0-9]{2}$")) {
    as.Date(cells, "%Y-%m-%d")[match(text, cells)]
  } else if (length(cells) > 0 && all_match("^(TRUE|FALSE)$")) {
    as.logical(text)
  } else if (all_match(number_pattern) && !any(grepl("^0[0-9]", cells))) {
    as.numeric(text)
  } else {
    unguard(text)
  }
}

write_table <- function(table, path) {
  if (ncol(table) == 0) fail("a data frame has no columns")
  cells <- Map(function(name, column) quoted(column_text(column, name)), names(table), table)
  write_text(c(paste(quoted(names(table)), collapse = ","), do.call(paste, c(unname(cells), sep = ","))), path)
  path
}

write_text <- function(lines, path) {
  file <- file(path, "wb")
  on.exit(close(file))
  writeLines(enc2utf8(lines), file, useBytes = TRUE)
}

quoted <- function(text) {
  text <- enc2utf8(text)
  needs <- grepl("[\",;\t|#\r\n]", text)
  text[needs] <- paste0("\"", gsub("\"", "\"\"", text[needs], fixed = TRUE), "\"")
  replace(text, is.na(text), "NA")
}

column_text <- function(column, name) {
  if (inherits(column, "POSIXt")) {
    return(format(column, "%Y-%m-%d %H:%M:%S")) # in its own time zone
  }
  if (is.list(column) || NCOL(column) > 1) {
    fail(sprintf("the column %s holds a list or a matrix; give it one value in each row, or leave it out", name))
  }
  if (is.character(column) || is.factor(column)) {
    return(sub(paste0("^(?='*", missing_words, "|'+\\s*[-=+@])"), "'", as.character(column), perl = TRUE))
  }
  plain_text(column)
}

# Numbers keep every digit, so that a 15-digit tag is not rounded to its neighbour.
plain_text <- function(x) {
  if (inherits(x, "Date")) {
    return(format(x, "%Y-%m-%d"))
  }
  if (!is.numeric(x) || inherits(x, "integer64")) {
    return(as.character(x))
  }
  x <- as.numeric(x)
  text <- sprintf(c("%.15g", "%.0f")[1 + (is.finite(x) & x == round(x) & abs(x) < 2^63)], x)
  rounded <- which(is.finite(x))
  rounded <- rounded[as.numeric(text[rounded]) != x[rounded]]
  text[rounded] <- sprintf("%.17g", x[rounded])
  replace(text, is.na(x), NA)
}

# Returns a survey as a named list of data frames, less any truth, or NULL if it is a path.
as_tables <- function(data) {
  if (is.character(data) && length(data) == 1 && !is.na(data)) {
    return(NULL)
  }
  if (is.data.frame(data)) {
    return(list(data = data))
  }
  if (!is_table_list(data)) {
    fail("the data must be a data frame, a named list of data frames such as list(captures = x), or a path")
  }
  unclass(data)[!startsWith(names(data), "truth_")]
}

is_table_list <- function(x) {
  is.list(x) && is_named(x) && all(grepl("^[A-Za-z0-9_.-]+$", names(x)), vapply(x, is.data.frame, NA)) &&
    !anyDuplicated(names(x))
}

is_named <- function(x) !is.null(names(x)) && all(nzchar(names(x)))

# Returns the path of a survey, which is written to the scratch folder if it is not there already.
survey_path <- function(data, scratch, column = NULL) {
  tables <- as_tables(data)
  if (is.null(tables)) {
    return(as_argument(data))
  }
  tables <- in_time_order(tables, if ("occasion" %in% names(column)) column[["occasion"]] else "occasion")
  if (is.data.frame(data)) {
    return(write_table(tables[[1]], file.path(scratch, "data.csv")))
  }
  dir.create(file.path(scratch, "data"))
  for (name in names(tables)) write_table(tables[[name]], file.path(scratch, "data", paste0(name, ".csv")))
  file.path(scratch, "data")
}

# A path that begins with - must not pass for a flag.
as_argument <- function(path) sub("^-", "./-", path.expand(path))

# A factor's levels give the order of its occasions, which a CSV file would lose.
in_time_order <- function(tables, name) {
  factors <- Filter(is.factor, lapply(tables, function(table) table[[name]]))
  levels <- unique(unlist(lapply(factors, levels)))
  if (all(grepl(number_pattern, levels)) || identical(levels, sort(levels))) {
    return(tables)
  }
  message("The occasions are numbered by their levels: ", paste(seq_along(levels), "=", levels, collapse = ", "))
  lapply(tables, function(table) {
    if (name %in% names(table)) {
      unknown <- setdiff(as.character(table[[name]]), c(levels, NA))
      if (length(unknown) > 0) fail(sprintf("the occasion %s is not among the factor's levels", unknown[1]))
      table[[name]] <- match(as.character(table[[name]]), levels)
    }
    table
  })
}
