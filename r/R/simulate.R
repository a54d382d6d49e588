trout_simulate <- function(scenario, seed = NULL, ..., set = list(), out = NULL) {
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  dir <- if (is.null(out)) file.path(scratch, "world") else path.expand(out)
  words <- scenario_words(scenario, set, list(...), scratch)
  run(c("simulate", words, flags(list(seed = seed, out = dir, format = "csv"), scratch)), scratch)
  structure(
    c(read_tables(dir), read_tables(file.path(dir, "truth"), "truth_")),
    manifest = jsonlite::read_json(file.path(dir, "manifest.json"), simplifyVector = TRUE, bigint_as_char = TRUE),
    class = c("trout_world", "list")
  )
}

print.trout_world <- function(x, ...) {
  writeLines(paste("A simulated survey and its truth, from seed", plain_text(attr(x, "manifest")$seed)))
  rows <- format(vapply(x, nrow, 0L), big.mark = ",")
  columns <- vapply(x, function(table) toString(names(table), width = max(20, getOption("width") - 36)), "")
  writeLines(paste(format(names(x)), rows, "rows:", columns))
  invisible(x)
}
