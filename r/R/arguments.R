# R's values as the program's flags, and as a scenario's keys.

# These flags are repeated for each value. The others take a list with commas.
repeated_flags <- c("sum_over", "prior", "set")

# An argument some_name becomes --some-name. A data frame becomes a file in the scratch folder.
flags <- function(args, scratch) {
  args <- Filter(Negate(is.null), args)
  if (length(args) > 0 && !is_named(args)) fail("name each further argument, as in survival = ~ stage")
  words <- Map(function(name, value) {
    sprintf("--%s=%s", chartr("_", "-", name), flag_values(name, value, scratch))
  }, names(args), args)
  as.character(unlist(words))
}

flag_values <- function(name, value, scratch) {
  if (is.data.frame(value)) {
    return(write_table(value, file.path(scratch, paste0(make.names(name), ".csv"))))
  }
  if (inherits(value, "formula")) {
    return(formula_text(value))
  }
  text <- value_text(name, value)
  if (is_named(value)) {
    paste0(names(value), "=", text)
  } else if (name %in% repeated_flags) {
    text
  } else {
    sub("^~(?=/)", path.expand("~"), paste(text, collapse = ","), perl = TRUE)
  }
}

value_text <- function(name, value) {
  items <- if (is.list(value)) value else lapply(seq_along(value), function(i) value[i])
  if (length(items) == 0 || !all(vapply(items, function(x) is.atomic(x) && length(x) == 1 && !is.na(x), NA))) {
    fail(sprintf("%s must hold single numbers, texts, dates or logicals, and none may be NA", name))
  }
  vapply(items, function(x) if (is.logical(x)) tolower(x) else plain_text(x), "", USE.NAMES = FALSE)
}

formula_text <- function(formula) {
  if (length(formula) != 2) fail(sprintf("a formula has nothing before the ~, as in ~ %s", deparse1(formula[[3]])))
  paste("~", deparse1(formula[[2]]))
}

# Returns the words that name a scenario and change it. Of the further arguments, a list or a
# name with a dot is a key of the scenario, and the others are flags.
scenario_words <- function(scenario, set, args, scratch) {
  if (inherits(scenario, "trout_calibration")) scenario <- scenario[["scenario"]]
  keys <- list()
  if (is.list(scenario)) {
    keys <- scenario[names(scenario) != "extends"]
    if (!is_named(scenario)) fail("name each part of the scenario, as in list(extends = \"textbook\")")
    scenario <- scenario[["extends"]]
    if (is.null(scenario)) write_text("", scenario <- file.path(scratch, "scenario.toml"))
  }
  if (!is.character(scenario) || length(scenario) != 1) fail("a scenario is a preset's name, a TOML file or a list")
  is_key <- grepl(".", names(args), fixed = TRUE) |
    vapply(args, function(x) is.list(x) && !is.data.frame(x), NA) & !names(args) %in% c("column", "where")
  c(as_argument(scenario), settings(keys), settings(set), settings(args[is_key]), flags(args[!is_key], scratch))
}

settings <- function(keys) {
  if (is.character(keys) && is.null(names(keys))) {
    return(sprintf("--set=%s", keys)) # as on the command line
  }
  keys <- Filter(Negate(is.null), as.list(keys))
  if (length(keys) > 0 && !is_named(keys)) fail("name each key, as in set = list(survey.passes = 2)")
  sprintf("--set=%s=%s", names(keys), as.character(Map(toml, keys, names(keys))))
}

# Returns a value as TOML, on one line. The key is its dotted name.
toml <- function(value, key) {
  if (inherits(value, "formula")) value <- formula_text(value)
  if (is.data.frame(value)) value <- rows_of(value)
  if (key %in% c("study.cross", "study.draw")) value <- dotted(value)
  if (is.list(value)) value <- Filter(Negate(is.null), value)
  if (is_named(value)) {
    entries <- as.character(Map(toml, as.list(value), sprintf("%s.%s", key, names(value))))
    return(paste0("{", paste(sprintf("%s = %s", toml_text(names(value)), entries), collapse = ", "), "}"))
  }
  if (is_array(value, key)) {
    items <- vapply(seq_along(value), function(i) toml(value[[i]], sprintf("%s[%d]", key, i)), "")
    return(paste0("[", paste(items, collapse = ", "), "]"))
  }
  text <- value_text(key, value)
  if (is.character(value) || is.factor(value)) toml_text(text) else text
}

is_array <- function(value, key) is.list(value) || length(value) != 1 || grepl("^study[.]cross[.][^[]*$", key)

toml_text <- function(text) {
  vapply(text, function(x) as.character(jsonlite::toJSON(x, auto_unbox = TRUE)), "", USE.NAMES = FALSE)
}

# A data frame is an array of tables, and a missing cell is a key that is not given.
rows_of <- function(table) {
  lapply(seq_len(nrow(table)), function(i) Filter(function(x) !anyNA(x), lapply(table, `[[`, i)))
}

# Turns list(survey = list(passes = 2:3)) into list(survey.passes = 2:3).
dotted <- function(keys) {
  flat <- stats::setNames(list(), character())
  for (name in names(keys)) {
    inner <- keys[name]
    if (is.list(keys[[name]]) && is_named(keys[[name]])) {
      inner <- dotted(keys[[name]])
      names(inner) <- paste0(name, ".", names(inner))
    }
    flat <- c(flat, inner)
  }
  flat
}
