# Writes loo.json and loo_totals.json with loo 2.5.1. In this folder: Rscript loo.R
source("common.R")
set.seed(1)

# The log-likelihood of the observation y, given draws of a normal mean.
row <- function(y, draws, chains, phi = 0, spread = 0.3) {
  dnorm(y, spread * ar1(draws, chains, phi), log = TRUE)
}

inputs <- lapply(list(
  typical = row(0.5, 150, 4),
  outlier = row(6, 150, 4),
  high_k = row(3, 150, 4, spread = 1),
  very_high_k = row(5, 150, 4, spread = 3),
  beyond_exp = row(5, 150, 4, spread = 30),
  autocorrelated = row(2, 150, 4, phi = 0.9),
  antithetic = row(2, 150, 4, phi = -0.5),
  bounded = matrix(plogis(ar1(150, 4), log.p = TRUE), 150),
  tied = round(row(2, 150, 4), 1),
  flat_tail = pmax(row(2, 150, 4), -2.5),
  odd_length = row(2, 211, 3, phi = 0.1),
  single_chain = row(2, 401, 1),
  shortest_tail = row(2, 7, 3),
  tail_too_short = row(2, 5, 4),
  # Enough variance between chains for its weight to move the tail, but not to its greatest length.
  padded_length = row(2, 325, 4) + rep(c(0, 0, 0, 0.15), each = 325)
), on_grid)

fit <- function(log_lik) {
  suppressWarnings(loo::loo(log_lik, r_eff = loo::relative_eff(exp(log_lik))))
}

pointwise <- function(x) {
  result <- fit(array(x, c(dim(x), 1)))
  c(list(
    elpd = result$pointwise[[1, "elpd_loo"]], p_loo = result$pointwise[[1, "p_loo"]],
    pareto_k = result$diagnostics$pareto_k
  ), describe_input(x))
}
write_cases(lapply(inputs, pointwise), "loo.json")

rows <- c("typical", "outlier", "high_k", "autocorrelated", "antithetic", "bounded")
totals <- fit(simplify2array(inputs[rows]))$estimates
write_cases(
  list(rows = rows, elpd = totals["elpd_loo", ], p_loo = totals["p_loo", ]), "loo_totals.json"
)
