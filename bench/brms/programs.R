# usage: Rscript programs.R programs|names FOLDER...
# Each folder has a case.json. `programs` adds brms's model.stan and data.json.
# `names` reads the program's variables from variables.txt, and writes to
# names.txt what brms calls each, or an empty line if it doesn't report it.

# From hmcd's notation, such as "b_zi=normal(0, 2)".
as_prior <- function(text) {
  target <- c(strsplit(sub("=.*", "", text), "_")[[1]], "")
  brms::set_prior(sub("[^=]*=", "", text), class = target[1], dpar = target[2])
}

empty_fit <- function(case) {
  formula <- eval(str2lang(paste0("brms::bf(", case$formula, ")")))
  if (brms::is.mvbrmsformula(formula)) {
    formula <- formula + brms::set_rescor(TRUE)
  }
  brms::brm(formula, read.csv(case$csv, stringsAsFactors = TRUE),
    family = brms::brmsfamily(case$family, case$link),
    prior = Reduce(`+`, lapply(case$priors, as_prior)), empty = TRUE
  )
}

reported_names <- function(fit, variables) {
  frame <- brms:::brmsframe(fit$formula, fit$data)
  hidden <- sub("\\[.*", "", variables) %in% brms:::exclude_pars(fit)
  changes <- c(
    brms:::rename_predictor(frame, pars = variables, prior = fit$prior),
    brms:::rename_re(frame, pars = variables)
  )
  for (change in changes) {
    places <- which(change$pos)
    if (!is.null(change$sort)) places <- places[change$sort]
    variables[places] <- change$fnames
  }
  replace(variables, hidden, "")
}

arguments <- commandArgs(trailingOnly = TRUE)
for (folder in arguments[-1]) {
  setwd(folder)
  fit <- empty_fit(jsonlite::read_json("case.json"))
  if (arguments[1] == "programs") {
    writeLines(brms::stancode(fit), "model.stan")
    jsonlite::write_json(unclass(brms::standata(fit)), "data.json",
      auto_unbox = TRUE, digits = I(17), factor = "integer"
    )
  } else {
    writeLines(reported_names(fit, readLines("variables.txt")), "names.txt")
  }
}
