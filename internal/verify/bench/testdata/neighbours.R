# Times JAGS on the neighbours reference case. The last line printed is the CPU seconds
# of sampling (JAGS_SECONDS, or 120), the least bulk effective sample size and the draws.
# The chain starts at the posterior mean, and its adaptation is not counted.
# Usage: Rscript neighbours.R CASE_FOLDER PEERS_FOLDER
args <- commandArgs(TRUE)
sites <- read.csv(file.path(args[1], "sites.csv"))
counts <- read.csv(file.path(args[1], "counts.csv"))
y <- tapply(counts$count, list(factor(counts$site, sites$site), counts$occasion), sum)

n <- nrow(sites)
link <- diag(n)
link[na.omit(cbind(seq_len(n), match(sites$downstream, sites$site)))] <- 1
link <- link + t(link)
within <- link %*% link > 0
near <- t(apply(within, 1, order, decreasing = TRUE))

X <- model.matrix(~ pool + temp + depth, sites)
first <- round(y[, 1] / 0.64) + 1
second <- round(y[, 2] / 0.64)
survivors <- pmin(first, round(0.8 * second))
model <- rjags::jags.model(file.path(args[2], "neighbours.jags"),
  list(X = X, K = ncol(X), R = n, near = near, n_near = rowSums(within), y1 = y[, 1], y2 = y[, 2], Q = 0.64),
  list(b = c(-0.38, 0.5, -0.17, -0.62), log_mean = 2.58, log_size = 0.67, log_gamma = -3.9,
    N1 = first, S = survivors, G = second - survivors, .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1),
  n.adapt = 500, quiet = TRUE)
draws <- NULL
seconds <- 0
while (seconds < as.numeric(Sys.getenv("JAGS_SECONDS", "120"))) {
  took <- system.time(more <- rjags::coda.samples(model, c("b", "log_mean", "log_size", "log_gamma"), 500, progress.bar = "none"))
  seconds <- seconds + sum(took[1:2])
  draws <- rbind(draws, more[[1]])
}
cat("\n", sprintf("%.6f", c(seconds, min(apply(draws, 2, posterior::ess_bulk)), nrow(draws))), "\n")
