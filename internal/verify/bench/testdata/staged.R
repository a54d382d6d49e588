# Samples the two-stage model in JAGS for 60 CPU seconds, and prints those
# seconds, the least bulk effective sample size and the number of draws.
# Arguments: the case's folder, the JAGS model, and starting values: a table of
# abundances, then the 23 coefficients.
suppressMessages(library(rjags))
args <- commandArgs(trailingOnly = TRUE)
read <- function(name) read.csv(file.path(args[1], paste0(name, ".csv")))
counts <- read("counts")
sites <- read("sites")
x <- merge(read("covariates"), sites)
x <- x[order(x$occasion, x$site), ]
n_sites <- nrow(sites)
years <- sort(unique(x$occasion))
design <- function(f) {
  m <- model.matrix(f, x)
  array(m, c(n_sites, length(years), ncol(m)))
}
counts <- counts[order(counts$site, counts$occasion, counts$stage, counts$pass), ]
data <- list(
  R = n_sites, T = length(years), elevation = sites$elevation, rows = nrow(counts), count = counts$count,
  site = match(counts$site, sites$site), year = match(counts$occasion, years), stage = match(counts$stage, c("yoy", "adult")),
  removed = ave(counts$count, counts$site, counts$occasion, counts$stage, FUN = cumsum) - counts$count,
  Xy = design(~ fall_temp + spring_temp),
  Xa = design(~ fall_precip + winter_precip + spring_precip + elevation),
  Xc = design(~ fall_precip + winter_precip + winter_temp + spring_temp + elevation),
  Xd = model.matrix(~ stage + day + width, counts)
)

theta <- as.numeric(args[-(1:3)])
fish <- aperm(array(ceiling(read.csv(args[3])$estimate), c(2, length(years), n_sites)))
inits <- list(
  a = matrix(theta[1:4], 2, byrow = TRUE), by = theta[5:7], ba = theta[8:12], c = theta[13:18], ricker = theta[19], d = theta[20:23],
  N = fish, Sy = fish[, , 1] * NA, Sa = fish[, , 1] * NA, .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1
)
for (t in seq_along(years)[-1]) {
  young <- fish[, t - 1, 1] * plogis(data$Xy[, t, ] %*% inits$by)
  adults <- fish[, t - 1, 2] * plogis(data$Xa[, t, ] %*% inits$ba)
  inits$Sy[, t] <- round(fish[, t, 2] * young / (young + adults))
  inits$Sa[, t] <- fish[, t, 2] - inits$Sy[, t]
  inits$N[, t, 2] <- NA
}

model <- jags.model(args[2], data, inits, n.adapt = 100, quiet = TRUE)
cpu <- function() sum(proc.time()[1:2])
start <- cpu()
draws <- NULL
while (cpu() - start < 60) {
  draws <- rbind(draws, coda.samples(model, c("a", "by", "ba", "c", "ricker", "d"), 50, progress.bar = "none")[[1]])
}
seconds <- cpu() - start
cat("\n", seconds, min(suppressWarnings(apply(draws, 2, posterior::ess_bulk))), nrow(draws), "\n")
