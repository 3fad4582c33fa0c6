# Fits one case for run_rstanarm.py: Rscript rstanarm.R REQUEST DRAWS REPLY
# REQUEST is JSON text. DRAWS gets doubles by parameter, chain and draw, and REPLY gets JSON.

suppressPackageStartupMessages(library(rstanarm))
arguments <- commandArgs(trailingOnly = TRUE)
request <- jsonlite::fromJSON(arguments[1])

invisible(Sys.setlocale("LC_COLLATE", "C")) # Levels sort by code point, as in hmcd.
data <- read.csv(request$csv, stringsAsFactors = TRUE)
for (column in names(request$levels)) {
  data[[column]] <- factor(data[[column]], request$levels[[column]])
}
formula <- as.formula(request$formula)
grouped <- !is.null(lme4::findbars(formula))
warmup <- 1000 # The default, which is given as half of 2,000 iterations.

settings <- list(
  formula,
  data = quote(data),
  family = switch(request$family,
    gaussian = gaussian(), binomial = binomial(), poisson = poisson(),
    negbinomial = neg_binomial_2()
  ),
  prior = normal(0, request$slope_scales),
  prior_intercept = normal(request$intercept_mean, request$intercept_scale),
  prior_aux = exponential(if (request$family == "gaussian") request$sigma_rate else 1),
  chains = request$chains, cores = request$cores, seed = request$seed,
  warmup = warmup, iter = warmup + request$draws,
  refresh = 0
)
# mean_PPD simulates every row at every draw. stan_glmer can't be told not to.
if (!grouped) settings$mean_PPD <- FALSE
fit <- do.call(if (grouped) "stan_glmer" else "stan_glm", settings)
fitted_at <- as.numeric(Sys.time())
# The slopes' priors go by position.
stopifnot(identical(names(fixef(fit))[-1], request$slopes))

# Each parameter as a matrix of draws by chains, under hmcd's name.
stan <- as.array(fit)
draws <- lapply(setNames(nm = names(fixef(fit))), function(name) stan[, , name])
if (request$family == "gaussian") draws$sigma <- stan[, , "sigma"]
if (request$family == "negbinomial") draws$shape <- stan[, , "reciprocal_dispersion"]
terms <- if (grouped) fit$glmod$reTrms
plain <- function(effect) sub("(Intercept)", "Intercept", effect, fixed = TRUE)
for (group in names(terms$cnms)) {
  effects <- terms$cnms[[group]]
  covariance <- function(a, b) stan[, , sprintf("Sigma[%s:%s,%s]", group, a, b)]
  for (k in seq_along(effects)) {
    effect <- effects[k]
    draws[[sprintf("sd_%s__%s", group, plain(effect))]] <- sqrt(covariance(effect, effect))
    for (other in effects[seq_len(k - 1)]) {
      draws[[sprintf("cor_%s__%s__%s", group, plain(other), effect)]] <-
        covariance(effect, other) / sqrt(covariance(effect, effect) * covariance(other, other))
    }
    for (level in levels(terms$flist[[group]])) {
      draws[[sprintf("r_%s[%s,%s]", group, level, plain(effect))]] <-
        stan[, , sprintf("b[%s %s:%s]", effect, group, level)]
    }
  }
}

writeBin(unlist(draws, use.names = FALSE), arguments[2])
jsonlite::write_json(list(
  names = names(draws),
  chain_seconds = unname(rowSums(rstan::get_elapsed_time(fit$stanfit))),
  divergences = rstan::get_num_divergent(fit$stanfit),
  gradients = sum(rstan::get_num_leapfrog_per_iteration(fit$stanfit)),
  fitted_at = fitted_at,
  versions = list(
    rstanarm = format(packageVersion("rstanarm")),
    rstan = format(packageVersion("rstan")),
    R = format(getRversion())
  )
), arguments[3], auto_unbox = TRUE, digits = NA)
