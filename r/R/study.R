trout_study <- function(scenario, fits = NULL, replicates = NULL, seed = NULL, ..., set = list(), explain = FALSE,
                        out = tempfile("study-")) {
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  fits <- fit_tables(fits, scratch)
  words <- c(scenario_words(scenario, set, list(...), scratch), settings(list(fit = fits$tables)))
  args <- list(replicates = replicates, seed = seed, explain = explain, format = "csv")
  study <- results(c("study", words, flags(args, scratch)), out, scratch, "trout_study", fits$functions)
  failed <- study[["problems"]]
  failed <- failed[failed$kind == "failed", ]
  for (fit in unique(failed$fit)) {
    rows <- failed[failed$fit == fit, ]
    caution(sprintf(
      "%s failed in %d of the replicates, first in replicate %d: %s",
      fit, length(unique(rows$replicate)), rows$replicate[1], rows$message[1]
    ))
  }
  study
}

trout_check <- function(scenario, data, seed = NULL, ..., set = list(), out = tempfile("check-")) {
  against_data("check", scenario, data, list(seed = seed, ...), set, out, "trout_check")
}

trout_calibrate <- function(scenario, data, seed = NULL, ..., set = list(), out = tempfile("calibration-")) {
  calibration <- against_data("calibrate", scenario, data, list(seed = seed, ...), set, out, "trout_calibration")
  calibration$scenario <- file.path(calibration$dir, "scenario.toml")
  calibration
}

against_data <- function(command, scenario, data, args, set, out, class) {
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  args$from <- survey_path(data, scratch, args[["column"]])
  results(c(command, scenario_words(scenario, set, args, scratch)), out, scratch, class)
}

# Runs a command that fills a folder, and returns its tables with what it printed.
results <- function(words, out, scratch, class, functions = list()) {
  text <- run(c(words, flags(list(out = path.expand(out)), scratch)), scratch, functions)
  dir <- normalizePath(out)
  structure(
    c(read_tables(dir), list(text = text, dir = dir, report = file.path(dir, "report.html"))),
    class = c(class, "trout_results")
  )
}

print.trout_results <- function(x, ...) {
  writeLines(x$text)
  tables <- names(Filter(is.data.frame, unclass(x)))
  if (length(tables) > 0) writeLines(c("", strwrap(paste0("Tables: ", toString(paste0("$", tables)), "."), exdent = 2)))
  cat("The plots are in the file $report; browseURL() opens it.\n")
  invisible(x)
}

as.data.frame.trout_study <- function(x, ...) x[["performance"]]

as_rsimsum <- function(study, part = NULL, term = NULL) {
  if (!inherits(study, "trout_study")) fail("give the result of trout_study()")
  rows <- study[["estimates"]]
  wanted <- function(column, values) is.null(values) | column %in% values
  rows <- rows[!is.na(rows$true_value) & wanted(rows$part, part) & wanted(rows$term, term), ]
  if (nrow(rows) == 0) fail("the study has no such estimates with a true value; see its $performance")
  rows[!rows$status %in% c("ok", "no_interval"), c("estimate", "se", "lower", "upper")] <- NA
  data.frame( # rsimsum keeps the names lower and upper for itself
    replicate = rows$replicate, design = rows$design, method = rows$fit, parameter = value_names(rows),
    estimate = rows$estimate, se = rows$se, conf.low = rows$lower, conf.high = rows$upper, true = rows$true_value
  )
}
