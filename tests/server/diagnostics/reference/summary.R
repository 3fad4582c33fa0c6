# Writes summary.json with posterior 1.4.0. In this folder: Rscript summary.R
source("common.R")
set.seed(1)

with_first_chain <- function(x, chain) cbind(chain, x[, -1])
repeat_rejected <- function(x) x[cummax(seq_along(x) * c(TRUE, runif(length(x) - 1) < 0.25))]

inputs <- list(
  well_mixed = ar1(250, 4),
  autocorrelated = ar1(300, 4, 0.95),
  one_chain_elsewhere = with_first_chain(ar1(700, 2, 0.5), rnorm(700, 3)),
  one_chain_constant = with_first_chain(ar1(100, 4), 0.3),
  one_chain_wider = with_first_chain(ar1(100, 4), rnorm(100, 0, 4)),
  drifting = ar1(100, 2) + seq(0, 3, length.out = 100),
  antithetic = ar1(150, 4, -0.4),
  strongly_antithetic = ar1(100, 4, -0.95),
  alternating = matrix(0:1, 40, 2),
  constant = matrix(0.1, 20, 4),
  binary = 1 * (ar1(100, 4, 0.5) > 0.5),
  counts = matrix(rpois(400, 3), 100),
  rejections = apply(ar1(200, 4), 2, repeat_rejected),
  cauchy = qcauchy(pnorm(ar1(150, 4, 0.3))),
  odd_length = ar1(101, 4, 0.5),
  odd_total = ar1(111, 3, 0.5),
  single_chain = ar1(301, 1, 0.6)
)
# posterior mistakes chains for draws when it splits chains of two or three draws.
for (chains in c(1, 4)) {
  for (draws in c(1, 4:14)) inputs[[sprintf("short_%dx%d", chains, draws)]] <- ar1(draws, chains)
}

summarise <- function(x) {
  c(list(
    mean = mean(x), sd = sd(x), mcse_mean = posterior::mcse_mean(x), rhat = posterior::rhat(x),
    ess_bulk = posterior::ess_bulk(x), ess_tail = posterior::ess_tail(x),
    quantiles = posterior::quantile2(x, c(0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975), names = FALSE)
  ), describe_input(x))
}
write_cases(suppressWarnings(lapply(lapply(inputs, on_grid), summarise)), "summary.json")
