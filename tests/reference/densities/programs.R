# Asks brms about the cases of record.py, which runs this. Each line of the
# standard input is a request in JSON, and is answered by a line.
suppressPackageStartupMessages(library(brms))
library(splines)

rows <- read.csv("data.csv", stringsAsFactors = TRUE)

empty_fit <- function(case) {
  formula <- case$formula
  if (!startsWith(formula, "bf(")) formula <- paste0("bf(", formula, ")")
  families <- lapply(case$families, function(text) {
    parts <- as.list(str2lang(text))
    do.call(brmsfamily, c(as.character(parts[[1]]), parts[-1]))
  })
  if (length(families) == 1) families <- families[[1]]
  priors <- lapply(case$priors, function(prior) do.call(set_prior, prior))
  brm(eval(str2lang(formula)), rows, families,
    prior = Reduce(`+`, priors), empty = TRUE
  )
}

# The names that a fit's draws would have for the program's variables.
draw_names <- function(fit, variables) {
  frame <- brms:::brmsframe(fit$formula, fit$data)
  changes <- c(
    brms:::rename_predictor(frame, pars = variables, prior = fit$prior),
    brms:::rename_re(frame, pars = variables)
  )
  for (change in changes) variables[change$pos] <- change$fnames
  variables
}

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  request <- jsonlite::fromJSON(line, simplifyVector = FALSE)
  if (is.null(request$variables)) {
    fit <- empty_fit(request)
    answer <- list(code = c(stancode(fit)), data = unclass(standata(fit)))
  } else {
    answer <- list(names = draw_names(fit, unlist(request$variables)))
  }
  writeLines(jsonlite::toJSON(answer, auto_unbox = TRUE, digits = I(17)))
  flush(stdout())
}
