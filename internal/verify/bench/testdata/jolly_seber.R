# Fits marked's Jolly-Seber model to a MARK file of one group, with entry by occasion.
# Prints the CPU seconds of the fit with its standard errors, and the logit of survival.
suppressMessages(library(marked))
lines <- grep("^[01]+ ", readLines(commandArgs(TRUE)[1]), value = TRUE)
fish <- read.table(text = sub(";", "", lines), colClasses = c("character", "numeric"), col.names = c("ch", "freq"))
fit <- function() crm(fish, model = "JS", model.parameters = list(pent = list(formula = ~time)), hessian = TRUE)
invisible(capture.output(suppressMessages({
  fit() # R compiles a function as it first runs
  spent <- system.time(result <- fit())
})))
cat("\n", spent[["user.self"]] + spent[["sys.self"]], result$results$beta$Phi, "\n")
