test_that("an R function is an estimator, in this session, beside the program's own", {
  needs_program()
  calls <- new.env()
  mine <- function(survey) {
    calls$tables <- c(calls$tables, names(survey))
    trout_fit("nmix", survey$counts, abundance = ~stage)
  }
  study <- trout_study(
    "textbook", list(mine = mine, theirs = list(model = "nmix", abundance = ~stage)), 3,
    time.years = 1, study = list(cross = list(survey.passes = 3))
  )
  expect_identical(sum(calls$tables == "counts"), 3L)
  expect_false(any(startsWith(calls$tables, "truth")))
  long <- as_rsimsum(study, "detection", "(Intercept)")
  expect_equal(long$estimate[long$method == "mine"], long$estimate[long$method == "theirs"])
  row <- subset(as.data.frame(study), fit == "mine" & part == "detection")
  expect_equal(mean((long$estimate - long$true)[long$method == "mine"]), row$bias)
  expect_output(print(study), "3 replicates")
})

test_that("a function's errors, warnings and random numbers are kept in hand", {
  needs_program()
  noisy <- function(survey) {
    warning("it is a guess")
    data.frame(part = "total_abundance", term = 1, estimate = stats::runif(1), se = NA)
  }
  out <- tempfile()
  set.seed(1)
  before <- .Random.seed
  fits <- list(a = noisy, b = function(survey) stop("no fish"))
  expect_warning(
    study <- trout_study("textbook", fits, 4, time.years = 1, out = out),
    "b failed in 4 of the replicates, first in replicate 1: no fish"
  )
  expect_identical(.Random.seed, before)
  expect_identical(sum(study$problems$message == "it is a guess"), 4L)
  again <- trout_study("textbook", list(a = noisy), 4, time.years = 1, threads = 1)
  expect_identical(again$estimates$estimate, study$estimates$estimate[study$estimates$fit == "a"])
  expect_length(unique(again$estimates$estimate), 4)
  expect_error(trout_study("textbook", list(a = noisy, b = noisy), 4, time.years = 1, out = out), "a different study")
})
