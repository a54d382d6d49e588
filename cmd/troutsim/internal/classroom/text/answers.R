# The worksheets, solved in base R from one student's tables. In the class's folder:
#   Rscript instructor/answers.R {{if .Messy}}instructor/01/mended{{else}}students/01{{end}} depletion cjs matrix
# Name the lessons that were set. It prints rows like those of answers.csv.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) read.csv(file.path(arguments[1], paste0(name, ".csv")), na.strings = "", encoding = "UTF-8")
sites <- read("sites")
visits <- read("visits")
counts <- read("counts")
captures <- read("captures")
tagged <- captures[!is.na(captures$tag), ]

# tell lists quantities, each with one value for each key.
tell <- function(lesson, key, ...) {
  values <- list(...)
  answer <- as.numeric(unlist(values))
  data.frame(lesson, quantity = rep(names(values), each = length(key)), key = as.character(key), answer = ifelse(is.finite(answer), answer, NA))
}

summary_lesson <- function() {
  stage <- factor(captures$stage, unique(counts$stage))
  rbind(
    tell("summary", levels(stage), captures = table(stage), mean_length_mm = tapply(captures$length_mm, stage, mean)),
    tell("summary", "all", tags = length(unique(tagged$tag)))
  )
}

depletion_lesson <- function() {
  set <- visits[visits$occasion == min(visits$occasion[visits$passes > 1]), ]
  k <- max(set$passes)
  set <- head(set[set$passes == k, ], 8)
  catch <- xtabs(count ~ site + pass, counts[counts$occasion == set$occasion[1] & counts$site %in% set$site, ])
  total <- rowSums(catch)
  X <- drop(catch %*% (k - 1:k))
  carle_strub <- function(total, X) {
    ratio <- function(n) (n + 1) / (n - total + 1) * prod((k * n - X - total + 1:k) / (k * n - X + 1 + 1:k))
    n <- total
    while (ratio(n) > 1 + 1e-12) n <- n + 1
    n
  }
  N <- mapply(carle_strub, total, X)
  p <- total / (k * N - X)
  q <- 1 - p
  variance <- N * (1 - q^k) * q^k / ((1 - q^k)^2 - (k * p)^2 * q^(k - 1))
  variance[p == 1 | 2 * X <= total * (k - 1)] <- NA
  rbind(
    do.call(rbind, lapply(1:k, function(i) transform(tell("depletion", set$site, c = catch[, i]), quantity = paste0("c", i)))),
    tell("depletion", set$site,
      T = total, X = X, N_two_pass = ifelse(catch[, 1] > catch[, 2], catch[, 1]^2 / (catch[, 1] - catch[, 2]), NA),
      N = N, p = p, SE_N = sqrt(variance), per_100m = 100 * N / sites$length_m[match(set$site, sites$site)]
    )
  )
}

cjs_lesson <- function() {
  occasions <- sort(unique(visits$occasion))
  when <- factor(tagged$occasion, occasions)
  h <- table(tagged$tag, when) > 0
  first <- apply(h, 1, function(x) min(which(x)))
  last <- apply(h, 1, function(x) max(which(x)))
  m <- colSums(h & first < col(h))
  R <- colSums(h) - as.vector(table(when[tagged$removed]))
  r <- colSums(h & last > col(h))
  z <- colSums(!h & first < col(h) & last > col(h))
  M <- c(0, (m + R * z / r)[-1])
  U <- M - m
  after <- function(x) c(x[-1], NA)
  phi <- after(M) / (U + R)
  variance <- after(U * (U + R) / M^2 * (1 / r - 1 / R)) + U / (U + R) * (1 / r - 1 / R) + (1 - phi) / after(M)
  tell("cjs", occasions,
    m_marked = m, R_released = R, r_recaught = r, z_missed = z,
    M_alive = M, p = m / M, phi = phi, SE_phi = phi * suppressWarnings(sqrt(variance))
  )
}

matrix_lesson <- function() {
  stages <- unique(counts$stage) # the young come first
  k <- visits$passes[1]
  by_pass <- xtabs(count ~ stage + pass, counts)[stages, ]
  q <- (rowSums(by_pass) - by_pass[, 1]) / (rowSums(by_pass) - by_pass[, k])
  P <- 1 - q^k
  out <- tagged[tagged$occasion < max(visits$occasion) & !tagged$removed, ]
  back <- paste(out$tag, out$occasion + 1) %in% paste(tagged$tag, tagged$occasion)
  released <- table(out$stage)[stages]
  returned <- tapply(back, out$stage, sum)[stages]
  s <- as.vector(returned) / as.vector(released) / P[2]
  n <- xtabs(count ~ stage + occasion, counts)[stages, ] / P
  rates <- c(sum(n[1, -1]) / sum(n[2, -ncol(n)]), s)
  as_matrix <- function(rates) matrix(c(0, rates[2], rates[1], rates[3]), 2)
  growth <- function(rates) max(Re(eigen(as_matrix(rates))$values))
  raised <- function(by) sapply(1:3, function(i) growth(replace(rates, i, rates[i] * by)))
  stable <- Re(eigen(as_matrix(rates))$vectors[, 1])
  ahead <- do.call(cbind, Reduce(function(now, year) as_matrix(rates) %*% now, 1:5, n[, ncol(n)], accumulate = TRUE))[, -1]
  rbind(
    tell("matrix", stages, q = q, P = P, released = released, returned = returned, s = s),
    tell("matrix", colnames(n), Y = n[1, ], A = n[2, ]),
    tell("matrix", "all", F = rates[1], lambda = growth(rates), young_share = stable[1] / sum(stable)),
    tell("matrix", c("F", "s_y", "s_a"), lambda_10_percent_up = raised(1.1), elasticity = log(raised(1 + 1e-6) / growth(rates)) / log(1 + 1e-6)),
    tell("matrix", 1:5, Y_ahead = ahead[1, ], A_ahead = ahead[2, ])
  )
}

answers <- lapply(c("summary", arguments[-1]), function(name) get(paste0(name, "_lesson"))())
write.csv(do.call(rbind, answers), row.names = FALSE, na = "")
