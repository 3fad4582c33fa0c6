# Writes from_brms.json: a small table, and what brms and R make of formulas.
# Run in this folder: Rscript from_brms.R
library(jsonlite)
library(splines)

set.seed(1)
n <- 24
d <- data.frame(
  y = round(rnorm(n), 2), y_2.b = round(rexp(n) + 0.1, 2),
  x = round(rexp(n) + 0.1, 1), z = round(runif(n, -3, 9), 2),
  f = rep(c("u v", "w-1"), n / 2), g = rep(1:6, n / 6),
  k = sample(c("a", "b_c.d", "part time"), n, replace = TRUE)
)
fresh <- data.frame(
  x = c(0.01, 0.77, 9), z = c(12, -5, 1), d[1:3, c("f", "g", "k")]
)

formula_of <- function(text) eval(str2lang(text), asNamespace("brms"))

joined <- function(...) {
  gsub("^_|_$", "", gsub("_+", "_", paste(..., sep = "_")))
}

names_case <- function(text, family) {
  prior <- suppressWarnings(brms::default_prior(formula_of(text), d, family))
  coef <- ifelse(prior$class == "Intercept", "Intercept", prior$coef)
  is_kept <- prior$class %in% c("b", "Intercept") & nzchar(coef)
  names <- joined(prior$dpar, prior$resp, coef)[is_kept]
  list(formula = text, family = family, names = I(names))
}

# Xs and Zs of one predictor, under the names of their coefficients.
smooth_columns <- function(data, frame, prefix) {
  free <- data[[joined("Xs", prefix)]]
  colnames(free) <- joined("bs", prefix, colnames(free))
  penalised <- lapply(seq_along(frame$label), function(i) {
    z <- data[[joined("Zs", prefix, i, 1)]]
    stem <- joined("s", prefix, frame$label[i], 1)
    colnames(z) <- sprintf("%s[%d]", stem, seq_len(ncol(z)))
    z
  })
  do.call(cbind, c(list(free), penalised))
}

smooth_case <- function(text, parameter = "mu") {
  fit <- brms::brm(formula_of(text), d, empty = TRUE)
  frames <- brms:::brmsframe(brms::brmsterms(fit$formula), fit$data)
  frame <- frames$dpars[[parameter]]$frame$sm
  prefix <- if (parameter == "mu") "" else parameter
  old <- smooth_columns(brms::standata(fit), frame, prefix)
  new <- brms::standata(fit, newdata = fresh, check_response = FALSE)
  values <- rbind(old, smooth_columns(new, frame, prefix))
  list(formula = text, names = colnames(old), values = unname(t(values)))
}

matrix_case <- function(text, contrasts = NULL) {
  frame <- model.frame(as.formula(text), d)
  coding <- lapply(contrasts, function(name) {
    if (name == "sdif") MASS::contr.sdif else paste0("contr.", name)
  })
  right <- delete.response(terms(frame))
  old <- model.matrix(right, frame, contrasts.arg = if (length(coding)) coding)
  new <- suppressWarnings(model.frame(right, rbind(d[names(fresh)], fresh)))
  values <- model.matrix(right, new, contrasts.arg = if (length(coding)) coding)
  list(
    formula = text, contrasts = as.list(contrasts),
    names = colnames(old), values = unname(t(values))
  )
}

named <- list(
  names_case("bf(mvbind(y, log(y_2.b + 1)) ~ x, sigma ~ z)", "student"),
  names_case("bf(y ~ x) + bf(y_2.b ~ y) + set_rescor(FALSE)", "gaussian"),
  names_case("bf(k ~ x, muparttime ~ z)", "categorical"),
  names_case("bf(mvbind(k, g) ~ x)", "categorical")
)
smooths <- list(
  smooth_case("bf(y ~ s(x))"),
  smooth_case("bf(y ~ s(z, k = 3) + s(log(x), k = 4))"),
  smooth_case("bf(y ~ s(g, k = 6) + s(z, k = 15))"),
  smooth_case("bf(y ~ s(x, by = z, k = 3) + s(z, by = f, k = 3))"),
  smooth_case("bf(y ~ s(x, bs = 'cr', k = 7) + s(z, bs = 'cr', k = 3))"),
  smooth_case("bf(y ~ f + s(z, by = f, k = 5))"),
  smooth_case("bf(y ~ s(x, by = z, k = 6) + s(z, by = x, k = 4))"),
  smooth_case("bf(y ~ x, sigma ~ s(x, by = f, bs = 'cr', k = 4))", "sigma")
)
matrices <- suppressWarnings(list(
  matrix_case("y ~ ns(x) + splines::ns(z, 4) + ns(x, 2):f"),
  matrix_case("y ~ 0 + ns(z, knots = c(5, 0.5), intercept = TRUE)"),
  matrix_case("y ~ ns(z, df = 3, Boundary.knots = c(0, 6))"),
  matrix_case("y ~ ns(pmax(z, 3), 5) + bs(pmin(z, 3), 4, degree = 2)"),
  matrix_case("y ~ bs(x) + bs(z, df = 6) + bs(z, degree = 1, knots = 2)"),
  matrix_case("y ~ 0 + bs(z, 5, intercept = TRUE, Boundary.knots = c(-1, 7))"),
  matrix_case("y ~ k * f + x:k", c(k = "sum", f = "helmert")),
  matrix_case("y ~ 0 + f + k + k:x + x", c(k = "sdif", f = "sum")),
  matrix_case("y ~ ordered(g) + k", c(k = "poly")),
  matrix_case("y ~ C(factor(g), helmert) + C(factor(k), MASS::contr.sdif)"),
  matrix_case("y ~ C(factor(g), contr.sum) + C(factor(k), treatment)")
))

lines_of <- function(cases) {
  lines <- sapply(cases, toJSON, auto_unbox = TRUE, digits = I(8))
  paste(lines, collapse = ",\n")
}
csv <- function(table) {
  lines <- capture.output(write.csv(table, row.names = FALSE, quote = FALSE))
  toJSON(paste(lines, collapse = "\n"), auto_unbox = TRUE)
}
cat(
  '{"csv": ', csv(d), ',\n"fresh": ', csv(fresh),
  ',\n"named": [\n', lines_of(named),
  '],\n"smooths": [\n', lines_of(smooths),
  '],\n"matrices": [\n', lines_of(matrices), "]}\n",
  sep = "", file = "from_brms.json"
)
