test_that("a missing, wrong or old program is explained", {
  expect_error(with_program(tempfile(), trout_program()), "no such program.*Get it from", class = "troutsim_missing")
  skip_on_os("windows")
  cases <- list(c("git version 2", "is not troutsim"), c("troutsim version v0.1.0 (go)", "v0.1.0, which is too old"))
  for (case in cases) {
    path <- tempfile()
    writeLines(c("#!/bin/sh", paste("echo", shQuote(case[1]))), path)
    Sys.chmod(path, "755")
    expect_error(with_program(path, trout_program()), case[2])
  }
})

test_that("a world is a list of typed data frames, and follows its seed and keys", {
  world <- small_world()
  expect_true(all(vapply(world, is.data.frame, NA)))
  expect_s3_class(world$captures$date, "Date")
  expect_s3_class(world$truth_fish$death_date, "Date")
  expect_type(world$captures$tag, "character")
  expect_type(world$captures$removed, "logical")
  expect_identical(nrow(world$sites), 12L)
  expect_output(print(world), "from seed 1\n.*truth_abundance")
  as_list <- list(extends = "textbook", time = list(years = 4))
  expect_identical(trout_simulate(as_list, 1, network = list(sites = 12))$captures, world$captures)
  sites <- data.frame(site = c("01", "; rm -r $x"), downstream = c(NA, "01"))
  expect_identical(trout_simulate("textbook", 2, network = sites, time.years = 1)$sites$site, sites$site)
})

test_that("the program's errors, warnings and progress are R's", {
  needs_program()
  expect_error(trout_simulate("textbook", survey.pases = 2), "nearest is survey.passes", class = "troutsim_bad_input")
  expect_error(trout_fit("cjs", data.frame(fish = 1)), "^data.csv", class = "troutsim_bad_input")
  expect_warning(
    trout_simulate("textbook", set = small, movement.long_share = 0.5), "has no effect", class = "troutsim_warning"
  )
  before <- options(troutsim.progress_after = 0)
  on.exit(options(before))
  expect_match(capture_messages(trout_simulate("textbook", set = small))[1], "1 of 1461 days")
})

test_that("an interrupt stops the program, and the study carries on later", {
  needs_program()
  skip_on_os("windows")
  out <- tempfile()
  calls <- new.env()
  calls$made <- 0
  estimator <- function(survey) {
    calls$made <- calls$made + 1
    if (calls$made == 3) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(5)
    }
    data.frame(part = "total_abundance", term = 1, estimate = sum(survey$counts$count))
  }
  study <- function() trout_study("textbook", estimator, 4, threads = 1, time.years = 1, out = out)
  expect_identical(tryCatch(study(), interrupt = function(e) "stopped"), "stopped")
  expect_length(ps::ps_children(ps::ps_handle()), 0)
  expect_identical(study()$performance$fitted, 4)
  expect_identical(calls$made, 5)
})
