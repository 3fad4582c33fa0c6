"""nutpie on a PyMC model that Numba compiles."""

import time
from importlib.metadata import version
from typing import Any

import numpy as np
import nutpie
import pymc as pm

from peers import design as priors
from peers.cases import Case
from peers.design import Design, Group, read_design
from peers.task import CHAINS, CORES, Run, Runner, Task

ADAPTATIONS = {"diagonal": "diag", "low-rank": "low_rank"}


def prepare(task: Task) -> Runner:
    design = read_design(task.case, task.csv)
    model = _model(task.case, design)
    reported = [v.name for v in model.free_RVs + model.deterministics if "_raw" not in v.name]
    compiled = nutpie.compile_pymc_model(model, var_names=reported, freeze_model=True)
    options = {
        "chains": CHAINS,
        "cores": CORES,
        "adaptation": ADAPTATIONS[task.mode],
        "progress_bar": False,
        "save_warmup": False,
    }
    # Some functions, such as that of the starting points, are compiled at their first call.
    nutpie.sample(compiled, tune=20, draws=1, maxdepth=1, seed=0, **options)

    def run(seed: int) -> Run:
        start = time.perf_counter()
        sampler = nutpie.sample(compiled, draws=task.draws, seed=seed, blocking=False, **options)
        # The public wait() also converts the trace for ArviZ, which is not sampling.
        sampler._sampler.wait(None)
        seconds = time.perf_counter() - start
        trace = sampler.wait()
        return Run(
            design.parameters({name: trace.posterior[name].to_numpy() for name in reported}),
            seconds,
            divergences=int(trace.sample_stats["diverging"].sum()),
            gradients=int(trace.sample_stats["n_steps"].sum()),
        )

    return Runner(run, lambda: {p: version(p) for p in ("nutpie", "pymc", "pytensor", "numba")})


def _model(case: Case, design: Design) -> pm.Model:
    # The transforms already keep every parameter in bounds.
    with pm.Model(check_bounds=False) as model:
        beta = pm.Normal("beta", design.prior_means, priors.PRIOR_SCALE)
        eta = pm.math.dot(np.asfortranarray(design.x), beta)  # The faster order, if x is tall.
        for group in design.groups:
            eta += _group_term(group, beta, case.centred)

        match case.family:
            case "gaussian":
                pm.Normal("y", eta, pm.Exponential("sigma", priors.SIGMA_RATE), observed=design.y)
            case "student":
                sigma = pm.Exponential("sigma", priors.SIGMA_RATE)
                above = pm.distributions.transforms.Interval(priors.NU_LEAST, None)
                nu = pm.Gamma("nu", priors.NU_SHAPE, priors.NU_RATE, default_transform=above)
                pm.StudentT("y", nu=nu, mu=eta, sigma=sigma, observed=design.y)
            case "binomial":
                pm.Bernoulli("y", logit_p=eta, observed=design.y)
            case "poisson":
                pm.Poisson("y", pm.math.exp(eta), observed=design.y)
            case "negbinomial":
                shape = pm.Exponential("dispersion", priors.DISPERSION_RATE) ** -2
                pm.NegativeBinomial("y", mu=pm.math.exp(eta), alpha=shape, observed=design.y)
    return model


def _group_term(group: Group, beta: Any, centred: bool) -> Any:
    def scale(name: str) -> Any:
        return pm.HalfStudentT(f"{group.name}_{name}_sd", priors.SD_DF, priors.PRIOR_SCALE)

    def effects(name: str, fixed: Any, mean: Any, sd: Any) -> Any:
        """Effects that are normal(mean, sd), and add to the coefficients `fixed`."""
        name, size = f"{group.name}_{name}", len(group.levels)
        if centred:
            value = pm.Normal(f"{name}_raw", fixed + mean, sd, shape=size) - fixed
        else:
            value = mean + sd * pm.Normal(f"{name}_raw", shape=size)
        return pm.Deterministic(name, value)

    intercept_sd = scale("intercept")
    intercepts = effects("intercept", pm.math.dot(group.intercept_means, beta), 0, intercept_sd)
    if group.slope is None:
        return intercepts[group.index]
    slope_sd, cor = scale("slope"), pm.Uniform(f"{group.name}_cor", -1, 1)
    mean = cor * slope_sd / intercept_sd * intercepts
    slopes = effects("slope", beta[group.slope], mean, slope_sd * pm.math.sqrt(1 - cor**2))
    return intercepts[group.index] + slopes[group.index] * group.slope_values
