# Writes from_r.json: a small table, and what R and lme4 make of many formulas on it.
# Run in this folder: Rscript from_r.R
suppressMessages(library(lme4))
library(jsonlite)
invisible(Sys.setlocale("LC_COLLATE", "C"))

set.seed(1)
d <- expand.grid(a = c("q", "p"), b = c("v", "W", "u"), c = c("m", "n"), k = c(10, 2),
                 stringsAsFactors = FALSE)
d <- d[sample(nrow(d)), ]
d$y <- sample(1:40, nrow(d))
d$x <- sample(1:60, nrow(d)) / 4
d$z <- sample(-12:12, nrow(d), replace = TRUE)
d$l <- sample(c(TRUE, FALSE), nrow(d), replace = TRUE)
d$`my w` <- sample(1:9, nrow(d), replace = TRUE)
d$g <- sample(c(1L, 2L, 10L, 100000L), nrow(d), replace = TRUE)

fixed <- c(
  "y ~ 1", "y ~ x", "y ~ z + x", "y ~ a + b", "y ~ x + x", "y ~ +x", "y ~ ((x)) + (a)",
  "y ~ 0 + x", "y ~ x - 1", "y ~ -1 + b", "y ~ 0 + a + b", "y ~ 0 + x + b", "y ~ 0 + x + 1",
  "y ~ x - 0", "y ~ x - (1)", "y ~ -x + z", "y ~ x + z + a - (x - z)",
  "y ~ a * b", "y ~ b * a", "y ~ a:b", "y ~ 0 + a:b", "y ~ a + a:b", "y ~ b + a:b", "y ~ a:b + b:a",
  "y ~ a:b + x + a", "y ~ a * b - a", "y ~ a * b - 1", "y ~ a * b * c", "y ~ a * b * c - a:b:c",
  "y ~ a:b + a:c", "y ~ a:b:c + a:b + c", "y ~ x * a", "y ~ x:a", "y ~ x + x:b", "y ~ b + x:b",
  "y ~ x:a + x:b", "y ~ 0 + x:a + b", "y ~ 0 + x:a + x:b", "y ~ x:z + x:a", "y ~ x * z * a",
  "y ~ (x + z):(a + c)", "y ~ (x + z) * (a + c)", "y ~ (0 + a):x", "y ~ a/b", "y ~ a/b/c",
  "y ~ b/x", "y ~ (a + b)/c", "y ~ a/(b + c)", "y ~ a * c/x", "y ~ b %in% a + a",
  "y ~ (x + z) %in% (a + c)", "y ~ (a + c + x)^2", "y ~ (a + c + x + z)^3", "y ~ (a + x)^5",
  "y ~ (x + z - 1)^2", "y ~ (a:x + c + z)**2", "y ~ x^2", "y ~ .", "y ~ . - x - b",
  "log(y + x) ~ . + a:z", "y ~ (. - b - k - g - l - `my w`)^2", "y ~ y:x + z",
  "y ~ `my w` + `x`:a", "y ~ log(`my w`):a", "y ~ factor(k)", "y ~ as.factor(g) + factor(b)",
  "y ~ factor(k) * x", "y ~ factor(k/8)", "y ~ factor(z > 0)", "y ~ l", "y ~ 0 + l", "y ~ l * x",
  "y ~ x:l", "y ~ x + I(x^2)", "y ~ I(x / 10) + I(x*z) + I(x+z-1)", "y ~ I(-x^2) + I(2^-z)",
  "y ~ I(2^k^0.5) + I((x + 1)/(z - 0.5)/2)", "y ~ I(z %% 5) + I(z %/% 5) + I(z %% -3)",
  "y ~ I(x*100000 + 0.0001) + I(z*1e3 + .50) + I(x/123456 + 2L)", "y ~ I(x > 7) + I(z<=0)",
  "y ~ I(x >= 3 & z < 4 | !l)", "y ~ I(b == 'u') + I(k != 2)", "y ~ I(k == '10')",
  "y ~ I(b %in% c('u', \"W\")) + I(g %in% c(1, 10))", "y ~ I(l * x) + I((z > 0) + l)",
  "y ~ (x > 5) + a", "y ~ I(l == TRUE)", "y ~ log(x) + exp(z/10) + sqrt(x)",
  "y ~ log1p(x) + log2(x) + log10(x) + abs(z)", "y ~ log(x, 3) + log(x, base = 10)",
  "y ~ scale(x)", "y ~ scale(log(x)) * a", "y ~ scale(x, scale = F) + scale(z, FALSE)",
  "y ~ scale(x, center = -2, scale = 4) + I(scale(z)^2)", "y ~ poly(x, 2)", "y ~ poly(z, 1)",
  "y ~ poly(x, degree=5)", "y ~ poly(z, 3, raw = TRUE)", "y ~ a * poly(x, 2, raw=T)",
  "y ~ poly(k, 1):poly(z, 2, raw = TRUE)", "y ~ x + offset(log(k))",
  "y ~ offset(x) + a + offset(-z) + offset(x)", "I(y / 10) ~ x", "sqrt(y) - 1 ~ a", "scale(y) ~ z",
  "y ~ scale(poly(x, 2))", "y ~ a * scale(poly(z, 3, raw = TRUE), center = FALSE)",
  "y ~ scale(poly(x, 1)) + I(poly(z, 2))", "y ~ round(x) + round(z/2) + round(-x, 1)",
  "y ~ round(z/20, 1) + round(digits = -1, y * 5) + round(x/100 + 0.005, 2) + round(x/7, 20)",
  "y ~ signif(x, 2) + signif(z * 1234.567) + signif(x * 100, 1)",
  "y ~ ceiling(x) + ceiling(z/5) + floor(z/5) + trunc(z/5) + as.integer(-x) + sign(z)",
  "y ~ tan(x) + acos(z/12) + atan(z) + tanh(z/5) + expm1(z/9)",
  "y ~ ifelse(z > 0, 1, 0) + ifelse(l, x, -z)", "y ~ ifelse(z > 0, log(z), 0)",
  "y ~ ifelse(z > 0, 'pos', 'neg') * x", "y ~ ifelse(z > 5, 'high', ifelse(z > 0, sqrt(z) > 9, 'low'))",
  "y ~ ifelse(b == 'u', 'other', b) + ifelse(no = l, yes = z > 0, test = a == 'p')",
  "y ~ factor(ifelse(z, k, 7))", "y ~ relevel(factor(b), ref = 'v')",
  "y ~ relevel(factor(g), '10') * x", "y ~ relevel(as.factor(g), ref = 3)",
  "y ~ factor(b, levels = c('v', 'u', 'W'))", "y ~ factor(k, c(10, 2)):x + factor(l, c(TRUE, FALSE))",
  "y ~ factor(a, levels = c('q', 'p', 'unused'))", "y ~ factor(sign(z - 0.5), levels = 1:-1)",
  "y ~ factor(b, levels = c('v', 'u', 'W'), labels = c('one', 'two', 'one'))",
  "y ~ factor(k, labels = c('few', 'many')) + factor(b, labels = 'L')",
  "y ~ relevel(factor(g, labels = 4:1), ref = '2')", "y ~ C(factor(b)) + x")

mixed <- c(
  "y ~ x + (1 | g)", "y ~ (x | b)", "y ~ (x || b)", "y ~ (0 + x | b)", "y ~ (x - 1 | b) + (1 | b)",
  "y ~ (1 | b) + (1 | g) + z - 1", "y ~ (1 | a/b)", "y ~ (x | a/b/c)", "y ~ (1 | b:g)",
  "y ~ (b | g)", "y ~ (0 + b | g)", "y ~ (a || g)", "y ~ (x * z || b)", "y ~ (z | g) + x:z",
  "y ~ (a * x | g)", "y ~ (poly(x, 2) | b) + (0 + log(x) | g)", "y ~ (1 | l)",
  "y ~ (relevel(factor(a), 'q') + round(x) | g)")

is_kept <- function(m) colnames(m) == "(Intercept)" | apply(m, 2, function(v) any(v != v[1]))

columns_of <- function(m) {
  m <- m[, is_kept(m), drop = FALSE]
  list(names = I(colnames(m)), values = unname(t(m)))
}

fixed_case <- function(text) {
  frame <- model.frame(as.formula(text), d)
  m <- model.matrix(terms(frame), frame)
  labels <- c("(Intercept)", attr(terms(frame), "term.labels"))
  list(formula = text, columns = columns_of(m),
       terms = I(labels[attr(m, "assign")[is_kept(m)] + 1]),
       response = as.numeric(model.response(frame)), offset = as.numeric(model.offset(frame)))
}

# One block for each of lme4's terms. Its values are read back from Z, where a row has only the
# effects of its own group.
mixed_case <- function(text) {
  control <- lmerControl(check.nobs.vs.nRE = "ignore", check.nobs.vs.nlev = "ignore")
  parts <- lFormula(as.formula(text), d, control = control)
  random <- parts$reTrms
  blocks <- lapply(seq_along(random$cnms), function(i) {
    effects <- random$cnms[[i]]
    z <- as.matrix(random$Ztlist[[i]])
    groups <- random$flist[[attr(random$flist, "assign")[i]]]
    list(factors = I(sort(all.vars(str2lang(names(random$cnms)[i])))),
         group_of_row = as.integer(groups), levels = levels(groups),
         names = I(sub("(Intercept)", "Intercept", effects, fixed = TRUE)),
         values = unname(rowsum(z, rep(seq_along(effects), nlevels(groups)))))
  })
  list(formula = text, columns = columns_of(parts$X), blocks = blocks)
}

lines_of <- function(cases) {
  paste(sapply(cases, toJSON, auto_unbox = TRUE, digits = I(12)), collapse = ",\n")
}
csv <- paste(capture.output(write.csv(d, row.names = FALSE, quote = FALSE)), collapse = "\n")
cat('{"csv": ', toJSON(csv, auto_unbox = TRUE), ',\n"fixed": [\n', lines_of(lapply(fixed, fixed_case)),
    '],\n"mixed": [\n', lines_of(lapply(mixed, mixed_case)), "]}\n", sep = "", file = "from_r.json")
