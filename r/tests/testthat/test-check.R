test_that("a check passes the world that made the survey, and fails another", {
  survey <- small_world()[c("counts", "captures", "visits")]
  same <- trout_check("textbook", survey, worlds = 39, set = small)
  expect_gt(mean(same$patterns$fits), 0.8)
  expect_true(file.exists(same$report))
  fuller <- trout_check("textbook", survey, worlds = 39, set = small, "population.abundance.(Intercept)" = 3.5)
  expect_false(any(fuller$patterns$fits[fuller$patterns$topic == "catch"]))
})

test_that("a calibration mends a wrong key, and is then a scenario", {
  key <- "population.abundance.(Intercept)"
  wrong <- c(small, list(calibrate = list(automatic = FALSE, free = key, check_worlds = 39)))
  wrong[[key]] <- 3.2
  survey <- small_world()[c("counts", "captures", "visits")]
  calibration <- suppressWarnings(trout_calibrate("textbook", survey, worlds = 100, set = wrong))
  expect_equal(mean(calibration$draws[[key]]), 2.7, tolerance = 0.1)
  expect_output(print(calibration), "\\$draws")
  study <- trout_study(calibration, "cjs", 2, explain = TRUE, survey.tag_loss_per_year = 0.3)
  lost <- subset(study$causes, cause == "survey.tag_loss_per_year" & part == "annual_survival" & term == "all")
  expect_equal(lost$relative_change, 0.3, tolerance = 0.3)
})
