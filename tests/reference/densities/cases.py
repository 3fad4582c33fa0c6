"""Draws models of data.csv at random, so that each choice appears about as often as its rivals."""

import random
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

REAL = "identity log inverse softplus"
POSITIVE = "log identity inverse softplus"
UNIT = "logit probit cloglog cauchit identity log"
COUNT = "log identity sqrt softplus"

# The response's column, the links of mu with the default first, and the further parameters.
FAMILIES = {
    "gaussian": ("y1", REAL + " logit probit cloglog cauchit", "sigma"),
    "student": ("y1", REAL + " logit cauchit", "sigma nu"),
    "skew_normal": ("y1", REAL + " probit", "sigma alpha"),
    "lognormal": ("pos", "identity inverse", "sigma"),
    "shifted_lognormal": ("pos", "identity inverse", "sigma ndt"),
    "exgaussian": ("y1", REAL, "sigma beta"),
    "gamma": ("pos", POSITIVE, "shape"),
    "exponential": ("pos", POSITIVE, ""),
    "weibull": ("pos", POSITIVE, "shape"),
    "beta": ("prop", UNIT, "phi"),
    "bernoulli": ("bin", UNIT, ""),
    "binomial": ("hits", UNIT, ""),
    "beta_binomial": ("hits", "logit probit cloglog cauchit identity", "phi"),
    "poisson": ("count", COUNT, ""),
    "negbinomial": ("count", COUNT, "shape"),
    "geometric": ("count", COUNT, ""),
    "cumulative": ("ord", "logit probit cloglog cauchit", ""),
    "categorical": ("cat", "logit", ""),
    "zero_inflated_poisson": ("count0", COUNT, "zi"),
    "zero_inflated_negbinomial": ("count0", COUNT, "shape zi"),
    "zero_inflated_binomial": ("hits0", UNIT, "zi"),
    "zero_inflated_beta": ("prop0", UNIT, "phi zi"),
    "hurdle_poisson": ("count0", COUNT, "hu"),
    "hurdle_negbinomial": ("count0", COUNT, "shape hu"),
    "hurdle_gamma": ("pos0", POSITIVE, "shape hu"),
    "hurdle_lognormal": ("pos0", "identity inverse", "sigma hu"),
    "zero_one_inflated_beta": ("prop01", UNIT, "phi zoi coi"),
}

SCALE = "log identity softplus"
SHARE = "logit identity"
INF = float("inf")

# A further parameter's links, a value that suits the data, and its bounds.
PARAMETERS = {
    "sigma": (SCALE, 0.9, (0, INF)),
    "shape": (SCALE, 2.5, (0, INF)),
    "phi": (SCALE, 6, (0, INF)),
    "beta": (SCALE, 0.7, (0.2, INF)),  # Far below sigma, Stan's exgaussian cdf loses digits.
    "ndt": (SCALE, 0.15, (0, INF)),
    "nu": ("logm1 identity", 4, (1, INF)),
    "alpha": ("identity log softplus", 1.5, (-INF, INF)),
    "zi": (SHARE, 0.25, (0, 1)),
    "hu": (SHARE, 0.3, (0, 1)),
    "zoi": (SHARE, 0.3, (0, 1)),
    "coi": (SHARE, 0.4, (0, 1)),
}

# By the kind of response: a value of mu that suits it, mu's bounds, and constants for trunc().
RESPONSES = {
    "y": (1.8, (-INF, INF), (-1.5, 6.5)),
    "pos": (2.2, (0, INF), (0.45, 9)),
    "prop": (0.4, (0, 1), (0.05, 0.97)),
    "bin": (0.4, (0, 1), None),
    "hits": (0.35, (0, 1), (2, 10)),
    "count": (4.5, (0, INF), (2, 16)),
    "ord": (0, (-INF, INF), None),
    "cat": (0, (-INF, INF), None),
}

# No weights with trunc(), and no censored row that reaches past a bound: there brms's program is
# not the likelihood.
MODIFIERS = {
    "weights": ["weights(w)", "weights(w) + cens(right)", "weights(w) + cens(mixed, {y}_end)"],
    "cens": ["cens(right)", "cens(left)", "cens(inside, {y}_end)", "cens(mixed, {y}_end)"],
    "trunc": ["trunc(lb = {lb})", "trunc(ub = {ub})", "trunc(lb = {lb}, ub = {ub})"],
    "both": [
        *["cens(right) + trunc(lb = {lb})", "cens(left) + trunc(ub = {ub})"],
        "cens(inside, {y}_end) + trunc(lb = {lb}, ub = {ub})",
    ],
}
TERMS = [
    *["1", "x", "x + z", "x + f", "d", "x * f", "x * z", "f * e", "z + z:e", "x + offset(o)"],
    *["e + offset(o)", "0 + Intercept + x", "0 + Intercept + z + f", "ns(x, df = 3)"],
    *["z + bs(x, df = 4)", "s(x)", "z + s(x, k = 5)", 's(x, k = 5, bs = "cr")'],
    *["f + s(x, by = f, k = 4)", 's(z, by = f, k = 4, bs = "cr")', "s(x, k = 4) + s(z, k = 4)"],
]
SMALL_TERMS = ["1", "x", "z", "f", "z + f", "z + offset(o)", "0 + Intercept + z", "s(z, k = 4)"]
GROUPS = ["(1 | g)", "(x | g)", "(x || h)", "(0 + z | g)", "(1 | g) + (1 | h)", "(x + f | h)"]

# Each prior of a coefficient allows 0.02, and each of an sd 0.2, where the points' walk starts.
FREE = [
    *["normal(0.2, 0.5)", "student_t(4, 0, 0.7)", "logistic(0.1, 0.6)", "std_normal()"],
    *["double_exponential(0.1, 0.8)", "cauchy(0, 0.5)"],
]
ABOVE_ZERO = ["lognormal(-1, 0.8)", "weibull(1.5, 2)", "gamma(2, 3)", "exponential(2)"]
BOUNDED = [
    *["normal(0, 1, lb = 0)", "student_t(5, 0, 1, ub = 0.4)", "normal(0, 2, lb = -0.5, ub = 1)"],
    *["uniform(-1, 1.5)", "beta(1.5, 4)"],
]
HORSESHOES = [
    *["horseshoe(1)", "horseshoe(3, par_ratio = 0.3)", "horseshoe(2, autoscale = FALSE)"],
    "horseshoe(df = 1, scale_global = 0.4, df_global = 3, scale_slab = 1.5, df_slab = 6)",
]
SPREADS = [*FREE, *ABOVE_ZERO, "uniform(0, 3)", "beta(2, 3)", "normal(0, 1, lb = 0.1, ub = 2)"]


@dataclass
class Parameter:
    link: str
    typical: float
    bounds: tuple[float, float]


@dataclass
class Case:
    formula: str = ""
    families: list[str] = field(default_factory=list)
    priors: dict[str, str] = field(default_factory=dict)
    brms_priors: list[dict[str, str]] = field(default_factory=list)
    # By their names in the Stan program, such as mu, sigma_y1 and muB.
    parameters: dict[str, Parameter] = field(default_factory=dict)

    def add_prior(self, target: str, prior: str, kind: str, **where: str) -> None:
        self.priors[target] = prior
        bounds = dict(re.findall(r", (lb|ub) = ([-.\d]+)", prior))
        if prior in ABOVE_ZERO and kind == "b":
            bounds = {"lb": "0"}
        elif prior.startswith("beta("):
            bounds = {"lb": "0", "ub": "1"}
        elif ends := re.fullmatch(r"uniform\((.*), (.*)\)", prior):
            bounds = {"lb": ends[1], "ub": ends[2]}
        prior = re.sub(r", (lb|ub) = [-.\d]+", "", prior)
        self.brms_priors.append({"prior": prior, "class": kind, **where, **bounds})


def join(*parts: str) -> str:
    return "_".join(part for part in parts if part)


class Drawer:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.used: Counter[tuple[str, str]] = Counter()

    def pick(self, topic: str, options: Sequence[str]) -> str:
        """One of the options that this topic has had least often."""
        choice = min(options, key=lambda option: self.used[topic, option] + self.random.random())
        self.used[topic, choice] += 1
        return choice

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def modifiers(self, family: str, y: str, limits: tuple[float, float] | None) -> str:
        """The left side of a formula."""
        parts = [self.pick("trials", ["trials(n)", "trials(14)"])] if "hits" in y else []
        if not limits or y == "prop01":
            parts += ["weights(w)"] * self.chance(0.35)
        elif kind := self.pick("modifier " + family, ["", *MODIFIERS]):
            text = self.pick(kind + y.rstrip("0"), MODIFIERS[kind])
            y = y.rstrip("0") if "lb" in text else y
            lb = self.random.choice([limits[0], y + "_lb"])
            ub = self.random.choice([limits[1], y + "_ub"])
            parts.append(text.format(y=y, lb=lb, ub=ub))
        if family in ("gaussian", "student", "skew_normal") and self.chance(0.45):
            parts.append(self.pick("se " + family, ["se(s)", "se(s, sigma = TRUE)"]))
        return f"{y} | {' + '.join(parts)}" if parts else y

    def terms(self, options: Sequence[str], groups: Sequence[str], shared: str) -> str:
        terms = self.pick(f"terms {len(options)}", options)
        if shared:
            return f"{terms} + {shared}"
        return f"{terms} + {self.pick('group', groups)}" if self.chance(0.22) else terms

    def predictor_priors(self, case: Case, terms: str, dpar: str, resp: str) -> None:
        def add(kind: str, options: Sequence[str]) -> None:
            prior = self.pick(kind, options)
            case.add_prior(join(kind, dpar, resp), prior, kind, dpar=dpar, resp=resp)

        fixed = [term for term in re.sub(r"\([^()]*\|.*", "", terms).split(" + ") if term]
        slopes = set(fixed) - {"1", "offset(o)"}
        if "Intercept" in fixed:
            if self.chance(0.5):
                add("b", FREE)
        else:
            if self.chance(0.25):
                add("Intercept", [*FREE, "uniform(-6, 9)", "normal(1, 2, lb = -5)"])
            if slopes and self.chance(0.17):
                add("b", HORSESHOES)
            elif slopes and self.chance(0.4):
                add("b", FREE + ABOVE_ZERO + BOUNDED)
            elif "x" in fixed and self.chance(0.5):
                prior = self.pick("x", ["constant(0.05)", "normal(0.1, 0.2)"])
                case.add_prior(join(dpar, resp, "x"), prior, "b", coef="x", dpar=dpar, resp=resp)
        if "|" in terms and self.chance(0.45):
            # brms wants the same bounds on all sds of an id.
            add("sd", FREE + ABOVE_ZERO if "| p |" in terms else [*SPREADS, "constant(0.3)"])
        if re.search(r"\bs\(", terms) and self.chance(0.45):
            add("sds", [*SPREADS, "constant(0.4)"])

    def constant_prior(self, case: Case, name: str, resp: str) -> None:
        _, typical, (lower, upper) = PARAMETERS[name]
        options = [f"normal({typical}, 0.5)", f"constant({typical})"]
        if upper == 1:
            options += ["beta(2, 5)", "uniform(0.1, 0.8)"]
        elif lower == -INF:
            options += FREE
        elif name != "ndt":
            options += [*ABOVE_ZERO, f"uniform({max(lower, 0.2)}, 12)", "cauchy(0, 2, ub = 10)"]
        case.add_prior(join(name, resp), self.pick("constant", options), name, resp=resp)

    def response(self, case: Case, family: str, resp: str = "", shared: str = "") -> str:
        """The formulas of one response. `resp` is its column, if the model has several."""
        y, links, further = FAMILIES[family]
        link = self.pick("link " + family, links.split()[: 4 if resp and y == "y1" else None])
        if y == "y1" and link not in REAL:
            y = "prop"
        typical, bounds, limits = RESPONSES[y.rstrip("01")]
        if "lognormal" in family:
            typical, bounds = 0.7, (-INF, INF)
        left = self.modifiers(family, y, limits) if resp in ("", y) else resp
        resp = resp and left.split()[0]
        options = SMALL_TERMS if resp or shared or family == "categorical" else TERMS
        if family == "cumulative":
            options = [terms for terms in options if "Intercept" not in terms]
        terms = self.terms(options, GROUPS[:4] if options is SMALL_TERMS else GROUPS, shared)
        formulas = [f"{left} ~ {terms}"]
        for dpar in ["muB", "muC"] if family == "categorical" else [""]:
            case.parameters[join(dpar or "mu", resp)] = Parameter(link, typical, bounds)
            self.predictor_priors(case, terms, dpar, resp)

        arguments = [f'link = "{link}"']
        for name in further.split():
            if name == "sigma" and "se(s)" in left:
                continue
            links_of, typical, bounds = PARAMETERS[name]
            role = self.pick("role " + name, ["predictor", "free", "prior", "fixed"])
            own_link = "identity"
            linked = shared and not resp and len(formulas) == 1
            if role == "predictor" or linked or self.chance(0.15):
                own_link = self.pick("link " + name, links_of.split())
                if own_link != links_of.split()[0]:
                    arguments.append(f'link_{name} = "{own_link}"')
                terms = self.terms(SMALL_TERMS, GROUPS[:1], shared and "(1 | p | h)")
                formulas.append(f"{name} ~ {terms}")
                self.predictor_priors(case, terms, name, resp)
            elif role == "fixed":
                formulas.append(f"{name} = {typical}")
            elif role == "prior":
                self.constant_prior(case, name, resp)
            case.parameters[join(name, resp)] = Parameter(own_link, typical, bounds)
        plain = len(arguments) == 1 and link == links.split()[0]
        case.families.append(family if plain else f"{family}({', '.join(arguments)})")
        return ", ".join(formulas)

    def shared(self, probability: float) -> str:
        terms = ["(1 | p | h)", "(1 | p | h)", "(x | p | h)"]
        return self.random.choice(terms) if self.chance(probability) else ""

    def single(self, family: str) -> Case:
        case = Case()
        shared = self.shared(0.5 if family == "categorical" else 0.12 * bool(FAMILIES[family][2]))
        case.formula = self.response(case, family, shared=shared)
        return case

    def mixed(self) -> Case:
        """Responses of different families."""
        case, shared = Case(), self.shared(0.5)
        parts: dict[str, str] = {}
        for _ in range(2 + self.chance(0.25)):
            others = [name for name, (y, *_) in FAMILIES.items() if y.rstrip("01") not in parts]
            family = self.pick("mixed", others)
            y = FAMILIES[family][0]
            parts[y.rstrip("01")] = f"bf({self.response(case, family, y, shared)})"
        case.formula = " + ".join([*parts.values(), "set_rescor(FALSE)"])
        return case

    def residual(self) -> Case:
        """Responses of one family, whose residuals may be correlated."""
        family = self.pick("residual", ["gaussian", "student"])
        rescor = self.pick("rescor " + family, ["", "TRUE", "FALSE"])
        link = self.random.choice(["identity", "identity", "log", "softplus"])
        case, shared = Case(families=[f'{family}(link = "{link}")']), self.shared(0.3)
        responses = ["y1", "y2", "y3"][: 2 + self.chance(0.4)]
        bound = self.pick("mvbind", ["yes", "no"]) == "yes"
        weights = " | weights(w)" * self.chance(0.2)
        parts = []
        for resp in responses:
            if not (bound and parts):
                terms = self.terms(SMALL_TERMS, GROUPS[:1], shared)
                spread = ", sigma ~ z" * self.chance(0.35)
                left = f"mvbind({', '.join(responses)})" if bound else resp
                parts.append(f"{left}{weights} ~ {terms}{spread}")
            self.predictor_priors(case, terms, "", resp)
            if spread:
                self.predictor_priors(case, "z", "sigma", resp)
            elif self.chance(0.25):
                self.constant_prior(case, "sigma", resp)
            case.parameters["mu_" + resp] = Parameter(link, 2, (-INF, INF))
            case.parameters["sigma_" + resp] = Parameter("log", 1.5, (0, INF))
        case.formula = " + ".join(f"bf({part})" for part in parts)
        if rescor:
            case.formula += f" + set_rescor({rescor})"
        elif bound:
            case.formula = parts[0]
        if rescor != "FALSE" and self.chance(0.4):
            case.add_prior("rescor", "lkj(3)", "rescor")
        return case

    def cases(self) -> list[Case]:
        families = [*FAMILIES] * 6 + ["gaussian", "student", "skew_normal"] * 3 + ["cumulative"]
        cases = [self.single(family) for family in families]
        cases += [self.residual() for _ in range(16)] + [self.mixed() for _ in range(12)]
        for case in cases:
            correlated = re.search(r"\(x( \+ f)? \| |\| p \|.*\| p \|", case.formula)
            if correlated and self.chance(0.5):
                case.add_prior("cor", self.pick("cor", ["lkj(2)", "lkj(0.7)", "lkj(4)"]), "cor")
        return cases
