# An estimator for troutsim to test, in base R. See docs/guides/your-estimator.md.
#
# It fits one capture probability to all removal passes (Zippin 1956), and from
# that the number of fish on each occasion.

folder <- tail(commandArgs(trailingOnly = TRUE), 1)
counts <- read.csv(file.path(folder, "counts.csv"))
counts$passes <- ave(counts$pass, counts$site, counts$occasion, FUN = max)
if (sum(counts$count[counts$passes > 1]) == 0) {
  stop("no fish was caught on a visit with several passes") # troutsim counts this as a failed fit
}

# The likelihood of the pass in which each fish was caught, given that it was.
minus_loglik <- function(logit) {
  p <- plogis(logit)
  with(counts, -sum(count * log(p * (1 - p)^(pass - 1) / (1 - (1 - p)^passes))))
}
logit <- optimize(minus_loglik, c(-10, 10), tol = 1e-9)$minimum
if (abs(logit) > 9) stop("the catches do not show a capture probability between 0 and 1")
logit_se <- 1 / sqrt(c(optimHess(logit, minus_loglik)))
z <- qnorm(0.975)

value <- function(part, term, estimate, se, lower = estimate - z * se, upper = estimate + z * se) {
  number <- function(x) ifelse(is.finite(x), sprintf("%.15g", x), "null")
  sprintf(
    '{"part": "%s", "term": "%s", "estimate": %s, "se": %s, "lower": %s, "upper": %s}',
    part, term, number(estimate), number(se), number(lower), number(upper)
  )
}

# Each caught fish stands for 1/caught fish. The variance has a part for the
# luck of the catch, and a part for the doubt in p (Huggins 1989).
p <- plogis(logit)
total <- function(rows) {
  missed <- (1 - p)^rows$passes
  caught <- 1 - missed
  slope <- sum(rows$count * rows$passes * p * missed / caught^2)
  variance <- sum(rows$count * missed / caught^2) + (slope * logit_se)^2
  value("total_abundance", rows$occasion[1], sum(rows$count / caught), sqrt(variance))
}

coefficients <- value("detection", "(Intercept)", logit, logit_se)
derived <- c(
  value("capture_probability", "all", p, p * (1 - p) * logit_se, plogis(logit - z * logit_se), plogis(logit + z * logit_se)),
  vapply(split(counts, counts$occasion), total, "")
)
cat(sprintf('{"coefficients": [%s],\n "derived": [%s]}\n', coefficients, paste(derived, collapse = ",\n  ")))
