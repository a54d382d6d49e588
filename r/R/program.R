# Finding the program, and running it. No shell comes between.

protocol <- 1L

# The programs whose versions have been checked, by path and time of change.
checked <- new.env(parent = emptyenv())

how_to_get <- paste(
  "Get it from https://github.com/troutsim/troutsim (see docs/guides/install.md there).",
  "Then put it on the PATH, or name it with Sys.setenv(TROUTSIM = \"/path/to/troutsim\")."
)

trout_program <- function() {
  named <- Sys.getenv("TROUTSIM")
  path <- if (nzchar(named)) path.expand(named) else "troutsim"
  if (!nzchar(named) || !utils::file_test("-f", path)) path <- unname(Sys.which(path))
  if (!nzchar(path)) {
    problem <- "The program troutsim is not on the PATH."
    if (nzchar(named)) problem <- sprintf("TROUTSIM is \"%s\", and there is no such program.", named)
    fail(paste(problem, how_to_get), "troutsim_missing")
  }
  path <- normalizePath(path)
  key <- paste(path, as.numeric(file.mtime(path)))
  if (is.null(checked[[key]])) checked[[key]] <- check_version(path)
  structure(path, version = checked[[key]])
}

check_version <- function(path) {
  said <- tryCatch(
    with_seed(NULL, processx::run(path, "--version", env = program_env(), timeout = 60))$stdout,
    error = function(e) ""
  )
  if (!startsWith(said, "troutsim version ")) {
    fail(paste(path, "is not troutsim, or cannot be run here.", how_to_get), "troutsim_missing")
  }
  version <- strsplit(said, "\\s+")[[1]][3]
  speaks <- if (grepl("protocol [0-9]+", said)) as.integer(sub(".*protocol ([0-9]+).*", "\\1", said)) else 0L
  if (speaks != protocol) {
    advice <- paste("is too old for this package.", how_to_get)
    if (speaks > protocol) advice <- "needs a newer R package. Install the one that comes with it."
    fail(sprintf("%s is version %s, which %s", path, version, advice), "troutsim_missing")
  }
  version
}

program_env <- function() c("current", TROUTSIM_CALLER = "R")

fail <- function(text, class = NULL) stop(errorCondition(text, class = c(class, "troutsim_error")))

caution <- function(texts) {
  for (text in unique(texts)) warning(warningCondition(text, class = "troutsim_warning"))
}

# Runs the program, and returns the lines that it printed. Its warnings and errors become R's.
# The functions are the estimators that it may ask for, by name.
run <- function(args, scratch, functions = list()) {
  printed <- file.path(scratch, "printed")
  process <- with_seed(NULL, processx::process$new( # it draws a name for the process
    trout_program(), enc2utf8(args),
    stdin = "|", stdout = printed, stderr = "|", env = program_env(), encoding = "UTF-8", windows_hide_window = TRUE
  ))
  bar <- progress_bar()
  on.exit({
    halt(process)
    bar$clear()
  })
  said <- character()
  while (process$is_incomplete_error()) {
    process$poll_io(200) # short, so that R sees an interrupt
    for (line in process$read_error_lines()) {
      if (startsWith(line, "progress: ")) {
        bar$update(sub("^progress: ", "", line))
      } else if (startsWith(line, "fit: ") && length(functions) > 0) {
        reply <- answer(jsonlite::fromJSON(sub("^fit: ", "", line)), functions)
        try(process$write_input(paste0(reply, "\n")), silent = TRUE) # if it has stopped, it says why
      } else {
        said <- c(said, line)
      }
    }
  }
  process$wait()
  bar$clear()
  relay(without_folder(said, scratch), process$get_exit_status())
  without_folder(readLines(printed, encoding = "UTF-8", warn = FALSE), scratch)
}

# Stops the program if it is still at work. It gets a moment to clear up, as after Ctrl-C.
halt <- function(process) {
  if (process$is_alive()) {
    process$interrupt()
    process$wait(3000)
    process$kill_tree()
  }
}

relay <- function(said, status) {
  warned <- startsWith(said, "warning: ")
  caution(sub("^warning: ", "", said[warned]))
  if (identical(status, 0L)) {
    return(invisible())
  }
  said <- said[!warned & !grepl("^Run '.*--help'", said)]
  first <- match(TRUE, startsWith(said, "troutsim: "))
  text <- if (is.na(first)) c(paste("troutsim stopped with status", status), said) else said[first:length(said)]
  fail(sub("^troutsim: ", "", paste(text, collapse = "\n")), if (identical(status, 2L)) "troutsim_bad_input")
}

# The user gave a data frame, and has never heard of its temporary folder.
without_folder <- function(text, scratch) {
  for (prefix in paste0(unique(c(scratch, chartr("/", "\\", scratch))), rep(c("/", "\\"), each = 2))) {
    text <- gsub(prefix, "", text, fixed = TRUE)
  }
  text
}

# At a console the progress is one line that is redrawn. In a script it is a line every few seconds.
progress_bar <- function() {
  state <- new.env()
  state$due <- proc.time()[["elapsed"]] + getOption("troutsim.progress_after", 1)
  state$width <- 0
  clear <- function() {
    if (state$width > 0) message("\r", strrep(" ", state$width), "\r", appendLF = FALSE)
    state$width <- 0
  }
  update <- function(line) {
    now <- proc.time()[["elapsed"]]
    if (now >= state$due) {
      text <- sub("^([0-9]+) ([0-9]+) ", "\\1 of \\2 ", line)
      state$due <- now + if (interactive()) 0.2 else 5
      if (interactive()) {
        state$width <- max(state$width, nchar(text))
        message("\r", formatC(text, width = -state$width), appendLF = FALSE)
      } else {
        message(text)
      }
    }
  }
  list(update = update, clear = clear)
}

# Returns a new temporary folder, which the caller removes.
new_scratch <- function() {
  scratch <- tempfile("troutsim-")
  dir.create(scratch)
  scratch
}

# Works out a value from a seed, or from a new one if that is NULL, and leaves the user's random numbers as they were.
with_seed <- function(seed, value) {
  before <- globalenv()$.Random.seed
  on.exit(if (is.null(before)) rm(".Random.seed", envir = globalenv()) else assign(".Random.seed", before, globalenv()))
  set.seed(seed)
  value
}
