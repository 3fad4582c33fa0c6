# Inputs are stored as whole multiples of this, so that they are short and read back exactly.
unit <- 2^-16
on_grid <- function(x) round(x / unit) * unit

# Stationary Gaussian AR(1) chains of variance one, as a draws x chains matrix.
ar1 <- function(draws, chains, phi = 0) {
  x <- matrix(rnorm(draws * chains), draws, chains)
  for (i in seq_len(draws)[-1]) x[i, ] <- phi * x[i - 1, ] + sqrt(1 - phi^2) * x[i, ]
  x
}

describe_input <- function(x) {
  list(chains = ncol(x), draws = nrow(x), unit = unit, multiples = I(as.vector(x) / unit))
}

# One case a line. Undefined figures become null, and infinite ones "Inf".
write_cases <- function(cases, path) {
  json <- sapply(cases, jsonlite::toJSON, auto_unbox = TRUE, digits = NA, na = "string")
  lines <- sprintf('"%s":%s', names(cases), gsub('"(NA|NaN)"', "null", json))
  writeLines(c("{", paste(lines, collapse = ",\n"), "}"), path)
}
