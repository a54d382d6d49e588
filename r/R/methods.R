# What R's own generics give for a fit.

# A model with no coefficients, such as a depletion, has its derived values in their place.
main_values <- function(fit, derived = FALSE) {
  if (derived || nrow(fit$coefficients) == 0) fit$derived else fit$coefficients
}

value_names <- function(values) sprintf("%s/%s", values$part, values$term)

print.trout_fit <- function(x, digits = 3, ...) {
  cat("troutsim fit: ", x$model, ", by ", x$method, if (!x$converged) ", which did NOT converge", "\n", sep = "")
  if (!is.na(x$aic)) cat(sprintf("Log-likelihood %.3f, AIC %.3f\n", x$loglik, x$aic))
  values <- main_values(x)
  cat(if (nrow(x$coefficients) > 0) "\nCoefficients, on the link scale:\n" else "\nEstimates:\n")
  print(utils::head(Filter(function(column) !all(is.na(column)), values), 40), digits = digits, row.names = FALSE)
  if (nrow(values) > 40) cat("and", nrow(values) - 40, "more\n")
  if (length(x$warnings) > 0) writeLines(c("", strwrap(paste("Warning:", x$warnings), exdent = 2)))
  invisible(x)
}

summary.trout_fit <- function(object, ...) {
  structure(unclass(object)[names(object) != "files"], class = "summary.trout_fit")
}

print.summary.trout_fit <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

coef.trout_fit <- function(object, derived = FALSE, ...) {
  values <- main_values(object, derived)
  stats::setNames(values$estimate, value_names(values))
}

vcov.trout_fit <- function(object, ...) {
  names <- value_names(object$coefficients)
  draws <- object$tables[["draws"]]
  if (!is.null(draws)) {
    columns <- match(names, sub(":", "/", names(draws), fixed = TRUE))
    return(stats::cov(matrix(as.matrix(draws)[, columns], nrow(draws), dimnames = list(NULL, names))))
  }
  long <- object$tables[["covariance"]]
  if (is.null(long)) fail(sprintf("a %s fit has no covariance matrix; tidy() gives its standard errors", object$model))
  cells <- cbind(match(value_names(long), names), match(sprintf("%s/%s", long$other_part, long$other_term), names))
  known <- stats::complete.cases(cells)
  covariance <- matrix(NA_real_, length(names), length(names), dimnames = list(names, names))
  covariance[cells[known, , drop = FALSE]] <- long$covariance[known]
  covariance
}

# The 95% limits are the program's own. Those of another level can be had only where these are Wald's.
confint.trout_fit <- function(object, parm, level = 0.95, derived = FALSE, ...) {
  if (!isTRUE(level > 0 && level < 1)) fail("level must lie between 0 and 1")
  values <- main_values(object, derived)
  rownames(values) <- value_names(values)
  if (!missing(parm)) values <- values[if (is.character(parm)) match(parm, rownames(values)) else parm, ]
  if (anyNA(values$part)) fail("parm names a value that the fit does not have; see names(coef(fit))")
  limits <- cbind(values$lower, values$upper)
  tails <- c(1 - level, 1 + level) / 2
  if (level != 0.95) {
    wald <- function(tails) values$estimate + outer(values$se, stats::qnorm(tails))
    if (any(abs(limits - wald(c(0.025, 0.975))) > 1e-3 * values$se, na.rm = TRUE)) {
      fail("these intervals are not estimate +/- z * se, and troutsim gives them only at level = 0.95")
    }
    limits[!is.na(limits)] <- wald(tails)[!is.na(limits)]
  }
  dimnames(limits) <- list(rownames(values), paste(format(100 * tails, trim = TRUE, digits = 3), "%"))
  limits
}

logLik.trout_fit <- function(object, ...) {
  structure(object$loglik, df = round(object$aic / 2 + object$loglik), nobs = object$sample_size, class = "logLik")
}

nobs.trout_fit <- function(object, ...) object$sample_size

tidy.trout_fit <- function(x, derived = FALSE, ...) {
  values <- main_values(x, derived)
  args <- list(...)
  if (!is.null(args[["conf.level"]])) {
    values[c("lower", "upper")] <- as.data.frame(confint(x, level = args[["conf.level"]], derived = derived))
  }
  names(values)[match(c("se", "lower", "upper"), names(values))] <- c("std.error", "conf.low", "conf.high")
  values
}

glance.trout_fit <- function(x, ...) {
  data.frame(
    model = x$model, method = x$method, converged = x$converged, logLik = x$loglik, AIC = x$aic,
    df = attr(logLik(x), "df"), nobs = x$sample_size, warnings = length(x$warnings)
  )
}

plot.trout_fit <- function(x, type = c("auto", "curves", "coefficients", "derived"), part = NULL, ...) {
  type <- match.arg(type)
  of_part <- function(table) if (is.null(part)) table else table[table$part %in% part, ]
  curves <- of_part(x$tables[["curves"]])
  if (type == "auto") type <- if (NROW(curves) > 0) "curves" else "coefficients"
  values <- if (type == "curves") curves else of_part(main_values(x, type == "derived"))
  values <- values[is.finite(values$estimate), ]
  if (NROW(values) == 0) fail(sprintf("this fit has no %s to draw", type))
  titles <- if (type == "curves") paste(values$part, values$variable) else values$part
  panels <- split(values, factor(titles, unique(titles)))
  if (length(panels) > 6) caution(sprintf("only the first 6 of %d panels are drawn; choose with part", length(panels)))
  panels <- utils::head(panels, 6)
  if (length(panels) > 1) {
    before <- graphics::par(mfrow = c(ceiling(length(panels) / 2), 2), mar = c(4, 4, 1, 1))
    on.exit(graphics::par(before))
  }
  for (panel in panels) draw_panel(panel, ...)
  invisible(x)
}

# Draws estimates with their 95% limits: as lines along a number, or as points by level or term.
draw_panel <- function(values, ...) {
  along <- values[["value"]]
  labels <- if (is.null(along)) values$term else values$level
  is_curve <- !is.null(along) && !anyNA(along)
  lines <- if (is.null(values[["line"]])) "" else replace(values$line, is.na(values$line), "")
  line <- rep_len(match(lines, unique(lines)), nrow(values))
  if (!is_curve) along <- match(labels, unique(labels)) + 0.5 * (line - mean(range(line))) / max(line)
  limits <- as.matrix(values[c("estimate", "lower", "upper")])
  frame <- list(
    x = range(along) + if (is_curve) 0 else c(-0.5, 0.5), y = range(limits, finite = TRUE),
    type = "n", xaxt = if (is_curve) "s" else "n", xlab = c(values[["variable"]], "")[1], ylab = values$part[1]
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  if (is_curve) {
    for (rows in split(seq_along(line), line)) {
      graphics::matlines(along[rows], limits[rows, , drop = FALSE], col = line[rows[1]], lty = c(1, 3, 3))
    }
  } else {
    graphics::axis(1, seq_along(unique(labels)), unique(labels))
    graphics::segments(along, values$lower, along, values$upper, col = line)
    graphics::points(along, values$estimate, pch = 19, col = line)
  }
  if (max(line) > 1) graphics::legend("topright", unique(lines), col = seq_len(max(line)), lty = 1, bty = "n")
}
