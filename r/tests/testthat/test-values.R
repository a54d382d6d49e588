test_that("a data frame comes back from its file as it was", {
  table <- data.frame(
    tag = c("007", "3DD.003C000001", "1E5", NA), site = c("1", "NA", "a,\"b\"\nc", "'=1"),
    sex = c("F", "F", "T", "\u00e9"),
    code = c(900226000123456, 9002260001234567, 0.1 + 0.2, NA), date = as.Date("2024-02-29") + c(0:2, NA),
    removed = c(TRUE, FALSE, NA, TRUE)
  )
  before <- options(OutDec = ",", scipen = -5, digits = 3)
  on.exit(options(before))
  expect_identical(read_table(write_table(table, tempfile())), table)
  expect_identical(nrow(read_table(write_table(table[0, ], tempfile()))), 0L)
  expect_error(write_table(data.frame(a = I(list(1, 2))), tempfile()), "column a holds a list")
})

test_that("arguments become flags", {
  expect_identical(
    flags(list(
      survival = ~ stage + (1 | occasion), seed = 1e10, per_fish = TRUE, column = c(tag = "PIT, #"),
      intervals = c(1, 0.5), where = list(year = 2020, day = as.Date("2020-06-01")), method = NULL
    ), tempdir()),
    c(
      "--survival=~ stage + (1 | occasion)", "--seed=10000000000", "--per-fish=true", "--column=tag=PIT, #",
      "--intervals=1,0.5", "--where=year=2020", "--where=day=2020-06-01"
    )
  )
  expect_error(flags(list(survival = y ~ stage), tempdir()), "nothing before the ~")
  expect_error(flags(list(~stage), tempdir()), "name each")
  expect_error(flags(list(seed = NA), tempdir()), "seed must hold")
})

test_that("lists become a scenario's keys", {
  expect_identical(
    settings(list(
      survey = list(dates = c("06-01", "09-25"), detection = c("(Intercept)" = 0.5), skip = list()),
      survey.gear = data.frame(name = c("a\"", "b"), from = as.Date(c("2004-01-01", NA))),
      study.cross = list(survey = list(passes = 2))
    )),
    c(
      '--set=survey={"dates" = ["06-01", "09-25"], "detection" = {"(Intercept)" = 0.5}, "skip" = []}',
      '--set=survey.gear=[{"name" = "a\\"", "from" = 2004-01-01}, {"name" = "b"}]',
      '--set=study.cross={"survey.passes" = [2]}'
    )
  )
})
