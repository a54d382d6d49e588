test_that("a fit has R's methods, and they agree with each other", {
  fit <- trout_fit("cjs", small_world()$captures, survival = ~stage)
  expect_named(coef(fit), c("survival/(Intercept)", "survival/stageyoy", "detection/(Intercept)"))
  expect_equal(unname(sqrt(diag(vcov(fit)))), tidy(fit)$std.error)
  expect_equal(confint(fit, 1:2, level = 0.9), stats::confint.default(fit, 1:2, level = 0.9))
  expect_equal(unname(confint(fit)[, 1]), fit$coefficients$lower)
  expect_error(confint(fit, level = 0.9, derived = TRUE), "only at level = 0.95")
  expect_equal(AIC(fit), -2 * as.numeric(logLik(fit)) + 6)
  expect_equal(glance(fit)[c("AIC", "df", "nobs")], data.frame(AIC = AIC(fit), df = 3, nobs = nobs(fit)))
  expect_output(print(fit), "stageyoy")
  expect_output(print(summary(fit)), "annual_survival")
  predicted <- predict(unserialize(serialize(fit, NULL)), data.frame(stage = c("adult", "yoy")), part = "survival")
  expect_equal(predicted$estimate, unname(plogis(cumsum(coef(fit)[1:2]))))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (type in c("curves", "coefficients", "derived")) expect_identical(plot(fit, type), fit)

  constant <- trout_fit("cjs", small_world())
  ranked <- trout_rank(constant, "by stage" = fit)
  expect_setequal(ranked$fit, c("constant", "by stage"))
  expect_equal(ranked$aicc[ranked$fit == "by stage"], AIC(fit) + 24 / (nobs(fit) - 4))
  expect_gt(nrow(attr(ranked, "averaged")), 0)
})

test_that("a posterior's covariance is that of its draws", {
  fit <- suppressWarnings(trout_fit("cjs", small_world()$captures, survival = ~stage, method = "bayes", draws = 100))
  expect_equal(unname(sqrt(diag(vcov(fit)))), tidy(fit)$std.error)
})

test_that("a model with no coefficients gives its estimates", {
  needs_program()
  fit <- trout_fit("depletion", data.frame(site = "a", pass = 1:3, count = c(77, 50, 37)))
  expect_equal(coef(fit)[[1]], 233) # as FSA gives
  expect_true(is.na(AIC(fit)))
  expect_error(vcov(fit), "no covariance")
})

test_that("factors keep their meaning", {
  captures <- small_world()$captures
  by_number <- trout_fit("cjs", captures, survival = ~stage)
  named <- captures[c("tag", "occasion")]
  named$occasion <- factor(named$occasion, labels = c("one", "two", "three", "four"))
  expect_message(by_name <- trout_fit("cjs", named), "3 = three")
  expect_equal(logLik(by_name), logLik(trout_fit("cjs", captures)))

  counts <- small_world()$counts
  counts$reach <- factor(as.numeric(counts$site) %% 3)
  expect_length(coef(trout_fit("nmix", counts, abundance = ~reach, where = c(occasion = 1, stage = "yoy"))), 4)
  captures$stage <- factor(captures$stage, c("yoy", "adult"))
  expect_warning(releveled <- trout_fit("cjs", captures, survival = ~stage), "baseline is adult and not yoy")
  expect_identical(coef(releveled), coef(by_number))
})
