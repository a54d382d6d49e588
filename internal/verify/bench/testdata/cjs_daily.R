# Times a peer on the daily-survival reference case, and prints its figures on the last line.
# Usage: Rscript cjs_daily.R tmb|jags CASE_FOLDER PEERS_FOLDER CACHE_FOLDER
args <- commandArgs(TRUE)
read <- function(name) read.csv(file.path(args[2], paste0(name, ".csv")))
captures <- read("captures")
dates <- as.Date(read("visits")$date)
days <- read("environment")
days <- days[as.Date(days$date) >= dates[1] & as.Date(days$date) < dates[length(dates)], ]
X <- model.matrix(~ scale(temp_max_c, 10, 6.5) * scale(log(flow_m3s), -1.8, 1.1), days)
day <- as.integer(dates - dates[1])
n <- length(dates) - 1
seen <- 1 * (unclass(table(captures$tag, factor(captures$occasion, seq_along(dates)))) > 0)
cpu <- function(work) sum(system.time(work)[1:2])

# Prints the median CPU seconds of five fits with standard errors, and the log-likelihood.
tmb <- function() {
  marray <- matrix(0, n, n + 1)
  for (i in seq_len(nrow(seen))) {
    at <- which(seen[i, ] == 1)
    cells <- cbind(at, c(at[-1] - 1, n + 1))[at <= n, , drop = FALSE]
    marray[cells] <- marray[cells] + 1
  }
  source <- file.path(args[4], "cjs_daily.cpp")
  if (!file.exists(source)) file.copy(file.path(args[3], "cjs_daily.cpp"), source)
  TMB::compile(source)
  dyn.load(TMB::dynlib(file.path(args[4], "cjs_daily")))
  seconds <- numeric(5)
  for (i in 1:5) seconds[i] <- cpu({
    model <- TMB::MakeADFun(list(marray = marray, X = X, day = day),
      list(beta = c(6, 0, 0, 0), mu = 0, log_sd = log(0.5), eps = numeric(n)),
      random = "eps", DLL = "cjs_daily", silent = TRUE)
    best <- nlminb(model$par, model$fn, model$gr)
    TMB::sdreport(model)
  })
  c(median(seconds), -best$objective)
}

# Samples until 200 seconds are up, and prints the CPU seconds, the least bulk effective sample
# size and the draws. The chain starts at the estimates; its adaptation is not counted.
jags <- function() {
  first <- max.col(seen, "first")
  seen <- seen[first <= n, ]
  first <- first[first <= n]
  known <- col(seen) >= first & col(seen) <= max.col(seen, "last")
  model <- rjags::jags.model(file.path(args[3], "cjs_daily.jags"),
    list(X = X, day = day, days = nrow(X), intervals = n, fish = nrow(seen), first = first,
      seen = ifelse(col(seen) > first, seen, NA), alive = ifelse(known, 1, NA)),
    list(beta = c(6.07, -0.32, 0.74, 0.5), mu = 0.55, sd = 0.65, alive = ifelse(known | col(seen) < first, NA, 0),
      .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1),
    n.adapt = 0, quiet = TRUE)
  message("compiled in ", round(proc.time()[[1]]), " CPU seconds")
  rjags::adapt(model, 30, end.adaptation = TRUE, progress.bar = "none")
  draws <- NULL
  seconds <- 0
  while (proc.time()[["elapsed"]] < 200) {
    seconds <- seconds + cpu(more <- rjags::coda.samples(model, c("beta", "mu", "sd"), 5, progress.bar = "none"))
    draws <- rbind(draws, more[[1]])
    message(nrow(draws), " draws in ", round(seconds), " CPU seconds")
  }
  c(seconds, min(apply(draws, 2, posterior::ess_bulk)), nrow(draws))
}

figures <- if (args[1] == "tmb") tmb() else jags()
cat("\n", sprintf("%.6f", figures), "\n")
