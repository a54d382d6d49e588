options(troutsim.progress_after = Inf)

# A program that is named must work. Without one, the tests that need it are skipped.
needs_program <- function() {
  testthat::skip_if(!nzchar(Sys.getenv("TROUTSIM")) && !nzchar(Sys.which("troutsim")), "troutsim is not installed")
}

small <- list(time.years = 4, network.sites = 12)
made <- new.env()

small_world <- function() {
  needs_program()
  if (is.null(made$world)) made$world <- troutsim::trout_simulate("textbook", seed = 1, set = small)
  made$world
}

with_program <- function(path, value) {
  before <- Sys.getenv("TROUTSIM")
  on.exit(Sys.setenv(TROUTSIM = before))
  Sys.setenv(TROUTSIM = path)
  value
}
