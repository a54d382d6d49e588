# Writes model_matrix.json: R's model matrices for the formulas below.
# Run from this folder: Rscript model_matrix.R
i <- 0:11
rows <- data.frame(
  stream = c("West", "east", "north")[i %% 3 + 1], stage = c("yoy", "adult")[(i %/% 3) %% 2 + 1],
  occasion = c(2, 10, 1)[i %/% 4 + 1], x = (i * 5) %% 7 - 2.5, z = 1 + (i * 7) %% 5, `pool area` = i, check.names = FALSE
)
factors <- transform(rows, occasion = factor(occasion), stream = factor(stream, c("east", "north", "West")))
factors[["pool area"]] <- i
formulas <- c(
  "~ 1", "~ x", "~ 0 + x", "~ x - 1", "~ -1 + stream", "~ occasion", "~ stream * stage", "~ stage * stream * x",
  "~ 0 + stream * stage", "~ stream:stage", "~ 0 + stream:stage", "~ stream + stream:stage", "~ stage + stream:stage",
  "~ x:stream", "~ x + x:stream", "~ stream + x:stream", "~ 0 + x + stream + stage", "~ 0 + x:stream + stage",
  "~ x:z + stream", "~ (x + z) * stage", "~ stream * stage - stream:stage", "~ stream * stage - stage", "~ x + x + x:x",
  "~ z:x + x:z", "~ 0 + x + 1", "~ log(z) + I(x^2) + sqrt(z) + exp(x) + abs(x) + log10(z)", "~ I(-x^2 + 2*z/4 - 1)",
  "~ I(2^-x) + I(z^2^0.5)", "~ scale(x) + scale(log(z), -1.8, 1.1)", "~ scale(x, center = 10, scale = 6.5) * stage",
  "~ factor(z)", "~ x + offset(log(z)) + offset(x)", "~ `pool area`", "~ x:stream + stage:stream", "~ x:z + x:stream",
  "~ I(x > 0)", "~ 0 + I(x > 0)", "~ I((x > 0) * z)", "~ I(z/100000) + I(z/1000000) + I(z * 0.0001) + I(x + 1234567) + I(x*120000)", "~ factor(z > 2):x"
)
cases <- lapply(formulas, function(text) {
  frame <- model.frame(as.formula(text), factors)
  x <- model.matrix(as.formula(text), frame)
  list(formula = jsonlite::unbox(text), names = colnames(x), rows = unname(x[, , drop = FALSE]), offset = model.offset(frame))
})
lines <- vapply(cases, function(case) jsonlite::toJSON(case, digits = 12, null = "null"), "")
writeLines(c('{"data":', jsonlite::toJSON(lapply(rows, as.character)), ',"cases":[', paste(lines, collapse = ",\n"), "]}"), "model_matrix.json")
