trout_fit <- function(model, data, ..., out = NULL) {
  if (!is.character(model) || length(model) != 1 || !grepl("^[a-z]", model)) {
    fail("name the model first, as in trout_fit(\"cjs\", captures)")
  }
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  dir <- if (is.null(out)) file.path(scratch, "fit") else path.expand(out)
  args <- list(...)
  path <- survey_path(data, scratch, args[["column"]])
  args <- lapply(args, with_factors, as_tables(data), args[["column"]])
  text <- run(c("fit", model, path, flags(c(args, list(out = dir)), scratch)), scratch)
  fit <- read_result(file.path(dir, "result.json"))
  fit$warnings <- without_folder(fit$warnings, scratch)
  caution(fit$warnings)
  # The fit carries what predict and rank need, so that it still works after saveRDS().
  saved <- list.files(dir, "^(result.json|rates.csv|draws.csv)$", full.names = TRUE)
  files <- stats::setNames(lapply(saved, function(path) readBin(path, "raw", file.size(path))), basename(saved))
  fit[c("tables", "text", "call", "files")] <- list(read_tables(dir), text, match.call(), files)
  structure(fit, class = "trout_fit")
}

# The program takes numbers for a slope, and sorts a factor's levels for itself. So a factor
# of numbers is wrapped in factor(), and the user is told if another's baseline will change.
with_factors <- function(formula, tables, renamed) {
  if (!inherits(formula, "formula")) {
    return(formula)
  }
  wrapped <- character()
  for (name in all.vars(formula)) {
    theirs <- if (name %in% names(renamed)) renamed[[name]] else name
    column <- Find(Negate(is.null), lapply(tables, function(table) table[[theirs]]))
    if (name == "occasion" || !inherits(column, c("factor", "character"))) next
    levels <- levels(factor(column))
    numbered <- all(grepl(number_pattern, levels))
    wrapped <- c(wrapped, name[numbered])
    if (is.factor(column)) check_baseline(name, levels, numbered)
  }
  always <- c("site", "stream", "stage", "state", "group", "tag")
  formula[[length(formula)]] <- wrap_factors(formula[[length(formula)]], setdiff(wrapped, always))
  formula
}

check_baseline <- function(name, levels, numbered) {
  first <- if (numbered) levels[which.min(as.numeric(levels))] else sort(levels)[1]
  if (!identical(first, levels[1])) {
    caution(sprintf("troutsim sorts the levels of %s, so its baseline is %s and not %s", name, first, levels[1]))
  }
}

# It looks only among a formula's own terms, and not within a function or a random effect.
wrap_factors <- function(term, names) {
  if (is.name(term) && as.character(term) %in% names) {
    return(call("factor", term))
  }
  if (is.call(term) && deparse1(term[[1]]) %in% c("+", "-", "*", ":", "(")) {
    term[-1] <- lapply(term[-1], wrap_factors, names)
  }
  term
}

read_result <- function(json) {
  result <- jsonlite::read_json(json, simplifyVector = TRUE)
  for (name in c("loglik", "aic", "sample_size")) result[[name]] <- as.numeric(c(result[[name]], NA)[1])
  for (name in c("notes", "warnings")) result[[name]] <- as.character(unlist(result[[name]]))
  for (name in c("coefficients", "derived")) result[[name]] <- value_table(result[[name]])
  result
}

# Gives a list of values all its columns, even where it is empty or a column is all null.
value_table <- function(values) {
  if (!is.data.frame(values)) values <- data.frame(part = character(), term = character())
  column <- function(name) if (is.null(values[[name]])) rep(NA, nrow(values)) else values[[name]]
  for (name in c("estimate", "se", "lower", "upper")) values[[name]] <- as.numeric(column(name))
  values$flag <- as.character(column("flag"))
  values$estimate[values$flag %in% "infinite"] <- Inf
  values
}

# Puts a fit's files back in a folder, as the program saved them.
restore <- function(fit, dir) {
  dir.create(dir, recursive = TRUE)
  for (name in names(fit$files)) writeBin(fit$files[[name]], file.path(dir, name))
  dir
}

predict.trout_fit <- function(object, newdata = NULL, part = NULL, ...) {
  if (is.null(newdata)) {
    values <- object$derived
    return(if (is.null(part)) values else values[values$part %in% part, ])
  }
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  dir <- file.path(scratch, "predicted")
  at <- write_table(as.data.frame(newdata), file.path(scratch, "newdata.csv"))
  args <- list(at = at, part = part, out = dir, json = TRUE, ...)
  run(c("predict", restore(object, file.path(scratch, "fit")), flags(args, scratch)), scratch)
  read_table(file.path(dir, "predictions.csv"))
}

trout_rank <- function(..., c_hat = NULL) {
  fits <- list(...)
  labels <- vapply(as.list(substitute(list(...)))[-1], function(x) if (is.name(x)) as.character(x) else "", "")
  if (length(fits) == 1 && !inherits(fits[[1]], "trout_fit")) {
    fits <- fits[[1]]
    labels <- character(length(fits))
  }
  if (length(fits) == 0 || !all(vapply(fits, inherits, NA, "trout_fit"))) fail("give the results of trout_fit()")
  if (!is.null(names(fits))) labels <- ifelse(nzchar(names(fits)), names(fits), labels)
  labels <- make.unique(ifelse(nzchar(labels), labels, paste0("fit", seq_along(fits))))
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  folders <- make.unique(make.names(tolower(labels)))
  dirs <- as.character(Map(restore, fits, file.path(scratch, folders)))
  ranked <- jsonlite::fromJSON(run(c("rank", dirs, flags(list(c_hat = c_hat, json = TRUE), scratch)), scratch))
  models <- ranked$models
  models$fit <- unname(labels[match(basename(models$fit), folders)])
  structure(models, averaged = value_table(ranked$derived))
}
