"""NumPyro's NUTS in double precision, compiled ahead of the clock."""

import time
from importlib.metadata import version
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax.scipy.special import gammaln
from numpyro.infer import MCMC, NUTS

from peers import design as priors
from peers.cases import Case
from peers.design import Design, Group, read_design
from peers.task import CHAINS, Run, Runner, Task

# NumPyro has no default. This is the length in its examples, and Stan's default.
WARMUP = 1000


def prepare(task: Task) -> Runner:
    case = task.case
    numpyro.set_platform("cpu")
    numpyro.set_host_device_count(CHAINS)
    numpyro.enable_x64()
    numpyro.enable_validation(False)
    design = read_design(case, task.csv)

    def chain(key: Any) -> Any:
        kernel = NUTS(_model, dense_mass=task.mode == "dense")
        mcmc = MCMC(kernel, num_warmup=WARMUP, num_samples=task.draws, progress_bar=False)
        mcmc.run(key, case, design, extra_fields=("diverging", "num_steps"))
        return mcmc.get_samples(), mcmc.get_extra_fields()

    def keys(seed: int) -> Any:
        return jax.block_until_ready(jax.random.split(jax.random.PRNGKey(seed), CHAINS))

    # This is the chain method "parallel" as one program: MCMC.run by itself traces and compiles on
    # every call, which no clock around it can leave out. "vectorized" is slower, as every chain
    # waits for the longest trajectory.
    chains = jax.pmap(chain).lower(keys(0)).compile()

    def run(seed: int) -> Run:
        chain_keys = keys(seed)
        start = time.perf_counter()
        draws, statistics = jax.block_until_ready(chains(chain_keys))
        seconds = time.perf_counter() - start
        return Run(
            design.parameters({name: np.asarray(value) for name, value in draws.items()}),
            seconds,
            divergences=int(np.asarray(statistics["diverging"]).sum()),
            gradients=int(np.asarray(statistics["num_steps"]).sum()),
        )

    return Runner(run, lambda: {package: version(package) for package in ("numpyro", "jax")})


def _model(case: Case, design: Design) -> None:
    beta = numpyro.sample("beta", dist.Normal(design.prior_means, priors.PRIOR_SCALE))
    eta = jnp.dot(design.x, beta)
    for group in design.groups:
        eta += _group_term(group, beta, case.centred)

    match case.family:
        case "gaussian":
            sigma = numpyro.sample("sigma", dist.Exponential(priors.SIGMA_RATE))
            response = dist.Normal(eta, sigma)
        case "student":
            sigma = numpyro.sample("sigma", dist.Exponential(priors.SIGMA_RATE))
            above = dist.constraints.greater_than(priors.NU_LEAST)
            nu = numpyro.sample("nu", dist.ImproperUniform(above, (), ()))
            numpyro.factor("nu_prior", dist.Gamma(priors.NU_SHAPE, priors.NU_RATE).log_prob(nu))
            response = dist.StudentT(nu, eta, sigma)
        case "binomial":
            response = dist.BernoulliLogits(eta)
        case "poisson":
            response = dist.Poisson(jnp.exp(eta))
        case "negbinomial":
            dispersion = numpyro.sample("dispersion", dist.Exponential(priors.DISPERSION_RATE))
            numpyro.factor("y", _negative_binomial(design.y, eta, dispersion**-2).sum())
            return
    numpyro.sample("y", response, obs=design.y)


def _negative_binomial(y: Any, eta: Any, shape: Any) -> Any:
    """The log mass but for a constant. NumPyro's own goes through betaln, which is far slower."""
    ratio = gammaln(y + shape) - gammaln(shape)
    return ratio + shape * jnp.log(shape) + y * eta - (y + shape) * jnp.log(shape + jnp.exp(eta))


def _group_term(group: Group, beta: Any, centred: bool) -> Any:
    def scale(name: str) -> Any:
        half_t = dist.FoldedDistribution(dist.StudentT(priors.SD_DF, 0, priors.PRIOR_SCALE))
        return numpyro.sample(f"{group.name}_{name}_sd", half_t)

    def effects(name: str, fixed: Any, mean: Any, sd: Any) -> Any:
        """Effects that are normal(mean, sd), and add to the coefficients `fixed`."""
        name, shape = f"{group.name}_{name}", (len(group.levels),)
        if centred:
            value = numpyro.sample(f"{name}_raw", dist.Normal(fixed + mean, sd)) - fixed
        else:
            value = mean + sd * numpyro.sample(f"{name}_raw", dist.Normal().expand(shape))
        return numpyro.deterministic(name, value)

    intercept_sd = scale("intercept")
    intercepts = effects("intercept", jnp.dot(group.intercept_means, beta), 0, intercept_sd)
    if group.slope is None:
        return intercepts[group.index]
    slope_sd, cor = scale("slope"), numpyro.sample(f"{group.name}_cor", dist.Uniform(-1, 1))
    mean = cor * slope_sd / intercept_sd * intercepts
    slopes = effects("slope", beta[group.slope], mean, slope_sd * jnp.sqrt(1 - cor**2))
    return intercepts[group.index] + slopes[group.index] * group.slope_values
