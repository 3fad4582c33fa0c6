"""Densities that are Python functions."""

import json
import signal
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hmcd
from hmcd import _exchange, _hosting
from support import (
    BREAKS,
    EIGHT_SCHOOLS,
    WARPBREAKS,
    assert_mean,
    job_with_draws,
    standard_normal,
    start_python,
    wait_for,
)

QUICK = {"init": np.zeros(2), "seed": 1, "chains": 2, "warmup": 50, "draws": 50}
Y, SIGMA = (np.array(json.loads(EIGHT_SCHOOLS.read_text())[key], float) for key in ("y", "sigma"))


@pytest.fixture(scope="module")
def quick():
    return hmcd.sample(standard_normal, **QUICK)


def on_call(number, action):
    """The standard normal, which runs `action` in one of its calls."""
    calls = iter(range(1, 10**9))

    def density(x):
        if next(calls) == number:
            action()
        return standard_normal(x)

    return density


def eight_schools(x):
    mu, tau, z = x[0], np.exp(x[1]), x[2:]
    error = (Y - mu - tau * z) / SIGMA
    pull = error / SIGMA
    density = -0.5 * (error @ error + z @ z + mu**2 / 25) - np.log1p(tau**2 / 25) + x[1]
    slopes = [pull.sum() - mu / 25, tau * (pull @ z) - 2 * tau**2 / (25 + tau**2) + 1]
    return density, np.concatenate([slopes, tau * pull - z])


def exact_moments():
    """Given tau all is normal, so one quadrature does it."""
    tau = np.exp(np.linspace(-20, 8, 5001))
    variance = SIGMA**2 + tau[:, None] ** 2
    precision = (1 / variance).sum(1) + 1 / 25
    mu = (Y / variance).sum(1) / precision
    deviance = (np.log(variance) + Y**2 / variance).sum(1) + np.log(precision) - mu**2 * precision
    weights = np.exp(-deviance / 2) * tau / (1 + tau**2 / 25)
    z = tau * (Y[0] - mu) / variance[:, 0]
    means = {"mu": mu, "tau": tau, "log_tau": np.log(tau), "z[1]": z, "theta[1]": mu + tau * z}
    means["mu^2"] = mu**2 + 1 / precision
    return {name: np.average(values, weights=weights) for name, values in means.items()}


def test_eight_schools_agrees_with_the_library_and_with_quadrature():
    names = ["mu", "log_tau", *(f"z[{j}]" for j in range(1, 9))]
    with np.errstate(all="ignore"):
        ours = hmcd.sample(eight_schools, names=names, seed=1, warmup=300)
    library, exact = hmcd.sample("eight_schools", EIGHT_SCHOOLS, seed=2), exact_moments()
    for name in ("mu", "log_tau", "z[1]"):
        assert_mean(ours, name, exact[name])
    for name in ("mu", "tau", "z[1]", "theta[1]"):
        assert_mean(library, name, exact[name])
    for name in ["mu", *names[2:]]:
        a, b = ours.summary().row(name), library.summary().row(name)
        assert abs(a["mean"] - b["mean"]) < 4 * np.hypot(a["mcse_mean"], b["mcse_mean"])
    sd = np.sqrt(exact["mu^2"] - exact["mu"] ** 2)
    for row in (ours.summary().row("mu"), library.summary().row("mu")):
        assert abs(row["sd"] - sd) < 4 * sd / np.sqrt(row["ess_tail"])
    assert library.draws["theta"].shape == ours.draws["z"].shape == (4, 1000, 8)


class Tensor:
    """Behaves as PyTorch's does while it is part of a graph."""

    def __init__(self, values):
        self.values = values

    def detach(self):
        return self

    def cpu(self):
        return np.asarray(self.values)


def spoiling(x):
    result = standard_normal(x)
    x[:] = np.nan
    return result


@pytest.mark.parametrize(
    ("function", "gradient"),
    [
        (lambda x: spoiling(x)[0], lambda x: spoiling(x)[1]),
        (lambda x: [np.array([standard_normal(x)[0]]), list(-x)], None),
        (lambda x: tuple(map(Tensor, standard_normal(x))), None),
        (lambda x, reused=np.empty(2): (-0.5 * x @ x, np.negative(x, out=reused)), None),  # noqa: B008
    ],
)
def test_all_forms_of_a_density_give_the_same_draws(quick, function, gradient):
    assert hmcd.sample(function, gradient=gradient, **QUICK).draws == quick.draws
    assert list(quick.draws) == ["theta[0]", "theta[1]"]


def test_the_function_runs_in_the_calling_thread_and_may_keep_its_argument():
    seen = []

    def density(x):
        seen.append((threading.current_thread(), x, x.tobytes()))
        return standard_normal(x)

    hmcd.sample(density, **QUICK)
    assert all(thread is threading.current_thread() for thread, _, _ in seen)
    assert all(kept.tobytes() == then for _, kept, then in seen)


def test_a_density_alone_is_sampled_by_metropolis_and_may_reject():
    fit = hmcd.sample(lambda x: -x[0] if x[0] > 0 else np.nan, init=1, seed=1, warmup=500)
    assert "Metropolis" in repr(fit)
    assert fit.draws["theta[0]"].min() > 0
    assert_mean(fit, "theta[0]", 1)


@pytest.mark.parametrize("nothing", [(-np.inf, None), -np.inf, np.nan, np.array(-np.inf)])
def test_where_there_is_no_density_there_need_be_no_gradient(nothing):
    def negative(x):
        return standard_normal(x) if x[0] < 0 else nothing

    # With no `init`, the function's first call is outside its support.
    for start in ({"init": [-1, 0]}, {"init": None, "names": ["theta[0]"]}):
        fit = hmcd.sample(negative, **QUICK | start)
        assert fit.draws["theta[0]"].max() < 0
        assert "Metropolis" not in repr(fit)


def test_a_start_by_name_gives_the_names():
    still = {"sampler": "mh", "proposal_variance": 1e-20, "warmup": 0, "draws": 1}
    draws = hmcd.sample(standard_normal, init={"b": 1, "a": 2}, **still).draws
    assert list(draws) == ["b", "a"]
    assert np.allclose(draws.array, [1, 2])


def test_each_chain_may_have_its_own_start():
    starts = np.arange(6.0).reshape(3, 2)
    still = {"sampler": "mh", "proposal_variance": 1e-20, "warmup": 0, "draws": 1}
    fit = hmcd.sample(standard_normal, init=starts, names=["a", "b"], **still)
    assert np.allclose(fit.draws.array[:, 0], starts, atol=1e-8)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: (0.0, np.zeros(3)), {}, r"gradient has the shape \(3,\), but .* \(2,\)"),
        (lambda x: (-x * x, x), {}, r"log density has the shape \(2,\); it must be one number"),
        (lambda x: None, {}, "the log density must be real numbers, not None"),
        (lambda x: (0, x, x), {}, "returned 3 values"),
        (standard_normal, {"gradient": abs}, "a number, since `gradient` is given"),
        (standard_normal, {"init": None}, "needs `init` or `names`"),
        (standard_normal, {"init": {}}, "needs `init` or `names`"),
        (standard_normal, {"names": ["a"]}, "`names` has 1 name, but `init` has 2 coordinates"),
        (standard_normal, {"names": ["a", "a"]}, '"a"'),
        (lambda x: 0.0, {"sampler": "nuts"}, "gradient"),
        (3, {}, "must be a function, not int"),
    ],
)
def test_a_wrong_function_is_explained(function, options, message):
    with pytest.raises(hmcd.InputError, match=message):
        hmcd.sample(function, **QUICK | options)


def test_an_exception_comes_back_and_fails_the_job(client):
    def explode():
        raise ArithmeticError("é" * 3000 + " the end")

    with pytest.raises(ArithmeticError) as caught:
        hmcd.sample(on_call(100, explode), **QUICK)
    assert traceback.extract_tb(caught.tb)[-1].name == "explode"
    job = client.job("last")
    with pytest.raises(hmcd.JobError, match="é the end"):
        job.result()
    with pytest.raises(hmcd.JobError):
        list(job.stream())


def test_ctrl_c_cancels_and_the_job_can_be_extended(client):
    child = start_python("hmcd.sample(standard_normal, init=[0, 0], draws=10**6, name='stopped')")
    job = job_with_draws(client, "stopped")
    child.send_signal(signal.SIGINT)
    assert f'job("{job.id}").snapshot()' in child.communicate()[1]
    status = job.status()
    assert status.state == "cancelled"
    assert job.extend(1).resume(standard_normal).draws.array.shape[1] == max(status.draws) + 1


def test_ctrl_c_cancels_even_if_it_leaves_a_lock_of_grpcio_held(client):
    child = start_python("""
import threading
enter, calls = threading.Condition.__enter__, []

def interrupted(condition):
    enter(condition)
    if threading.current_thread() is threading.main_thread():
        threading.Condition.__enter__ = enter
        raise KeyboardInterrupt

def density(x):
    calls.append(x)
    if len(calls) == 100:
        threading.Condition.__enter__ = interrupted
    return standard_normal(x)

hmcd.sample(density, init=[0, 0], draws=10**6)
""")
    assert "The job has stopped" in child.communicate()[1]
    assert client.job("last").status().state == "cancelled"


def test_a_job_whose_client_is_killed_waits_for_the_same_function(client):
    options = {"init": [0, 0], "seed": 1, "chains": 2, "warmup": 100, "draws": 300}
    child = start_python(f"""
def slow(x):
    time.sleep(0.001)
    return standard_normal(x)
hmcd.sample(slow, name="orphan", **{options})
""")
    job = job_with_draws(client, "orphan")
    child.kill()
    child.communicate()
    wait_for(lambda: job.status().state == "paused")
    with pytest.warns(hmcd.FitWarning, match=r"resume\(function\)"), pytest.raises(TimeoutError):
        job.result(timeout=0.3)
    with pytest.raises(hmcd.StateError):
        job.resume(lambda x: standard_normal(x - 1))
    with pytest.raises(hmcd.InputError, match="no gradient"):
        job.resume(lambda x: standard_normal(x)[0])
    assert job.resume(standard_normal).draws == hmcd.sample(standard_normal, **options).draws


def test_extending_needs_the_function(client, quick):
    short = hmcd.sample(standard_normal, **QUICK | {"draws": 20})
    with pytest.raises(hmcd.InputError, match="needs its function"):
        client.job(short.job.id).result().extend(10)
    assert short.extend(10).extend(20).draws == quick.draws


@pytest.mark.parametrize("exchange", [_exchange.DirectExchange, _exchange.ThreadedExchange])
def test_hosting_outlasts_the_server(new_server, quick, exchange, monkeypatch):
    monkeypatch.setattr(_hosting, "open_exchange", exchange)
    server = new_server()
    density = on_call(200, lambda: (server.kill(), server.start()))
    first = server.process
    assert server.connect().sample(density, **QUICK).draws == quick.draws
    assert server.process is not first


def test_slow_functions_hold_no_thread_of_the_server(new_server, quick, breaks):
    lab = new_server("--threads", "1").connect()
    all_stuck, release = threading.Barrier(4), threading.Event()
    with ThreadPoolExecutor(3) as pool:
        slow = [on_call(50, lambda: (all_stuck.wait(), release.wait())) for _ in range(3)]
        futures = [pool.submit(lab.sample, density, **QUICK) for density in slow]
        try:
            all_stuck.wait()
            assert lab.fit(BREAKS, WARPBREAKS, seed=1).draws == breaks.draws
        finally:
            release.set()
        assert all(future.result().draws == quick.draws for future in futures)


def test_the_check_names_the_wrong_coordinates():
    def flawed(x):
        density, gradient = standard_normal(x)
        return density, gradient * [1, -1, 1, 1.01]

    check = hmcd.check_gradient(flawed, names=list("abcd"), init=[1, 2, 3, 4])
    assert not check
    assert check.wrong == ["b", "d"]
    assert check.coordinates["finite_difference"][0] == pytest.approx(-2)
    assert repr(check).startswith("the gradient is wrong in 2 of 4 coordinates")
    with pytest.warns(hmcd.FitWarning) as caught:
        hmcd.sample(flawed, **QUICK | {"init": np.ones(4), "max_depth": 2})
    assert any("gradient" in one.message.code and "theta[1]" in str(one.message) for one in caught)


@pytest.mark.parametrize("init", [np.zeros(2), {"a": 0, "b": 0}])
def test_the_check_moves_off_a_point_where_the_gradient_is_zero(init):
    for wrong in (lambda x: x, lambda x: -x[::-1]):
        check = hmcd.check_gradient(lambda x: -0.5 * x @ x, gradient=wrong, init=init)
        assert check.wrong_count == 2
        assert "note: the gradient is 0 at `init`" in repr(check)
    right = hmcd.check_gradient(standard_normal, init=init)
    assert right
    assert right.notes
    assert not hmcd.check_gradient(standard_normal, init=[0, 1]).notes
    with pytest.raises(hmcd.InputError, match="moved nearby, and there"):
        hmcd.check_gradient(lambda x: standard_normal(x) if x[0] < 0.01 else -np.inf, init=init)


def test_the_check_passes_right_gradients():
    assert hmcd.check_gradient(eight_schools, init=np.linspace(-1, 1, 10))
    assert hmcd.check_gradient("eight_schools", EIGHT_SCHOOLS, seed=3).checked_count == 10
    assert hmcd.check_gradient(BREAKS, WARPBREAKS, family="poisson")
