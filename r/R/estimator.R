# An R function as a study's estimator. The program writes each survey to a folder and asks
# this session to fit it, so the function has its own data and packages, and R starts only once.

# Returns the [[fit]] tables, and the functions among them by the names that the program will ask for.
fit_tables <- function(fits, scratch) {
  if (is.null(fits)) {
    return(list(tables = NULL, functions = list()))
  }
  if (is.function(fits) || is_one_fit(fits)) fits <- list(fits)
  fits <- as.list(fits)
  functions <- list()
  for (i in seq_along(fits)) {
    fit <- as_fit_table(fits[[i]], names(fits)[i])
    if (is.function(fit[["estimator"]])) {
      # A study notices an edited function by this name, and refuses to mix its results with the old ones.
      write_text(deparse(fit$estimator), file.path(scratch, "function"))
      fit$caller <- paste0(i, "-", tools::md5sum(file.path(scratch, "function")))
      functions[[fit$caller]] <- fit$estimator
      fit$estimator <- NULL
    }
    fits[[i]] <- fit
  }
  list(tables = unname(fits), functions = functions)
}

is_one_fit <- function(x) is.list(x) && (is.character(x[["model"]]) || is.function(x[["estimator"]]))

as_fit_table <- function(fit, name) {
  if (is.function(fit)) fit <- list(estimator = fit)
  if (is.character(fit)) fit <- list(model = fit)
  if (!is.list(fit)) fail("each fit is a model's name, a function, or a list such as list(model = \"cjs\")")
  if (is.null(fit[["name"]]) && isTRUE(nzchar(name))) fit$name <- name
  fit
}

# Fits one survey, writes the result or the error where the program asked, and says which it is.
answer <- function(request, functions) {
  outcome <- tryCatch(
    c("done", estimate_json(functions[[request[["function"]]]], request$data)),
    error = function(e) c("failed", conditionMessage(e))
  )
  write_text(outcome[-1], request$answer)
  outcome[1]
}

estimate_json <- function(estimator, dir) {
  heard <- new.env()
  result <- withCallingHandlers(
    with_seed(seed_of(dir), estimator(read_tables(dir))),
    warning = function(w) {
      heard$warnings <- c(heard$warnings, conditionMessage(w))
      tryInvokeRestart("muffleWarning")
    }
  )
  result <- as_result(result)
  result$warnings <- I(unique(as.character(c(result[["warnings"]], heard$warnings))))
  for (name in intersect(c("coefficients", "derived"), names(result))) result[[name]] <- as_values(result[[name]])
  as.character(jsonlite::toJSON(result, auto_unbox = TRUE, digits = I(17), na = "null"))
}

# The surveys come in no fixed order, so each seeds the function's random numbers for itself.
seed_of <- function(dir) {
  sums <- tools::md5sum(list.files(dir, full.names = TRUE))
  Reduce(bitwXor, strtoi(substr(sums, 1, 7), 16L), 0L)
}

# These parts are coefficients, unless a term shows otherwise or the function says which is which.
link_parts <- c(
  "abundance", "dispersion", "detection", "survival", "daily", "recruitment", "growth", "performance", "error"
)

as_result <- function(result) {
  if (inherits(result, "trout_fit")) {
    return(unclass(result)[c("model", "converged", "coefficients", "derived", "warnings")])
  }
  if (is.data.frame(result)) {
    values <- as_values(result)
    link <- values$part %in% link_parts & !grepl("^[^(]*/|^per_adult$", values$term)
    return(list(coefficients = values[link, ], derived = values[!link, ]))
  }
  if (!is.list(result) || !any(c("coefficients", "derived") %in% names(result))) {
    fail("the function must return a data frame with the columns part, term and estimate; see ?trout_study")
  }
  Filter(Negate(is.null), result)
}

as_values <- function(values) {
  values <- as.data.frame(values)
  tidy_names <- c(std.error = "se", conf.low = "lower", conf.high = "upper")
  renamed <- names(values) %in% names(tidy_names)
  names(values)[renamed] <- tidy_names[names(values)[renamed]]
  if (!all(c("part", "term", "estimate") %in% names(values))) {
    fail("the function's estimates need the columns part, term and estimate; see ?trout_study")
  }
  values[c("part", "term")] <- lapply(values[c("part", "term")], plain_text)
  rownames(values) <- NULL
  values
}
