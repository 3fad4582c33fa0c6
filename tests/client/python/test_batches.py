import numpy as np
import pandas as pd
import pytest

import hmcd
from support import BREAKS, EIGHT_SCHOOLS, ENDLESS, WARPBREAKS, hmc, standard_normal

FRAME = pd.read_csv(WARPBREAKS)


def test_a_list_gives_one_table_and_a_failure_stops_no_other(client, tmp_path):
    batch = hmcd.submit_many(
        [
            (BREAKS, FRAME),
            ("breaks ~ colour", FRAME),
            {"model": BREAKS, "data": WARPBREAKS, "family": "poisson", "name": "counts"},
            ("eight_schools", EIGHT_SCHOOLS, {"seed": 0}),
            (BREAKS, tmp_path / "missing.csv"),
        ],
        seed=10,
        draws=300,
    )
    with pytest.warns(hmcd.FitWarning, match='"fit 1": failed: .*"colour"'):
        fits = batch.result()
    assert batch.status() == {"succeeded": 3, "failed": 2}
    assert [fit and fit.seed for fit in fits] == [10, None, 12, 0, None]
    assert list(fits.errors) == [1, 4]
    alone = hmcd.fit(BREAKS, FRAME, family="poisson", seed=12, draws=300)
    assert np.array_equal(fits["counts"].draws.array, alone.draws.array)
    table = fits.summary().to_pandas()
    assert list(table[table.fit == "counts"]["mean"]) == list(alone.summary()["mean"])
    assert list(table[table.state == "failed"].fit) == ["fit 1", "fit 4"]
    assert "5 fits" in repr(fits)
    assert [job.id for job in client.batch(batch.id).jobs] == [job.id for job in batch.jobs]


def test_by_follows_a_frames_categories_and_has_the_table_of_hmc(tmp_path):
    frame = FRAME.assign(
        tension=pd.Categorical(FRAME.tension, ["L", "M", "H"]), tall=FRAME.wool == "B"
    )
    batch = hmcd.submit_many([("breaks ~ 1", frame)], by=["tension", "tall"], seed=1)
    fits = batch.result()
    assert fits.names[:3] == [
        "tension=L, tall=FALSE",
        "tension=L, tall=TRUE",
        "tension=M, tall=FALSE",
    ]
    part = frame[(frame.tension == "L") & frame.tall]
    for same in ({"data": part}, {"data": frame, "subset": {"tension": "L", "tall": np.True_}}):
        assert np.array_equal(
            hmcd.fit("breaks ~ 1", seed=2, **same).draws.array, fits[1].draws.array
        )
    fits.summary().to_csv(tmp_path / "table.csv")
    hmc("summary", batch.id, "-o", tmp_path / "hmc.csv")
    pd.testing.assert_frame_equal(
        *(pd.read_csv(tmp_path / name) for name in ("table.csv", "hmc.csv"))
    )


def test_a_fault_in_a_subset_names_the_row_of_the_whole():
    data = {"g": ["a", "a", "b", "b"], "y": [1, 2, 3, -4]}
    fits = hmcd.submit_many([("y ~ 1", data)], by="g", family="poisson").result()
    assert "row 3 (from 0)" in fits.errors[1]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ((BREAKS,), "a formula needs data"),
        (BREAKS, "a fit is"),
        ((standard_normal,), "not a function"),
        ((BREAKS, FRAME, {"family": "poison"}), "poison"),
        (("funnel", None, {"by": "wool"}), "only for a formula"),
    ],
)
def test_a_wrong_entry_starts_nothing(client, wrong, message):
    before = [job.id for job in client.jobs()]
    with pytest.raises(hmcd.InputError, match=message) as caught:
        hmcd.submit_many([(BREAKS, FRAME), wrong])
    assert "fits[1]" in caught.value.__notes__[0]
    assert [job.id for job in client.jobs()] == before


def test_a_batch_is_cancelled_and_deleted_by_its_owner_alone(new_server):
    server = new_server()
    owner = server.connect("owner")
    batch = owner.submit_many([(BREAKS, FRAME)] * 3, **ENDLESS)
    with pytest.raises(TimeoutError, match="3 fits"):
        batch.result(timeout=0)
    with pytest.raises(hmcd.NotFoundError):
        server.connect("other").batch(batch.id)
    batch.cancel()
    assert batch.status() == {"cancelled": 3}
    batch.delete()
    assert owner.jobs() == []


def test_a_generator_is_refused_and_none_undoes_a_common_option():
    with pytest.raises(hmcd.InputError, match="the fits are a list"):
        hmcd.submit_many((BREAKS, FRAME) for _ in range(2))
    batch = hmcd.submit_many([("breaks ~ 1", FRAME), (BREAKS, FRAME, {"by": None})], by="wool")
    assert batch.result().names == ["fit 0, wool=A", "fit 0, wool=B", "fit 1"]
    batch.jobs[0].delete()
    with pytest.raises(hmcd.NotFoundError):
        batch.extend(10)
    assert [fit and fit.draws.array.shape[1] for fit in batch.result()] == [None, 1010, 1010]
