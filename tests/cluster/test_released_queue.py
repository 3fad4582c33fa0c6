"""A job that hmcd 0.1 left in Slurm's queue."""

from stores import unpack_release


def test_it_runs_with_the_priors_that_it_had(new_head):
    head = new_head()
    head.kill()
    for path in head.state.glob("hmcd.db*"):
        path.unlink()
    id = unpack_release(head.state)["jobs"]["slurm"]["id"]
    head.start()
    fit = head.client.job(id).result().extend(300)
    assert "has called" in (head.state / "log").read_text()
    assert abs(fit.summary().row("year:siteq")["mean"] - 0.003) < 0.003
