from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import torch

from cyclescope.model.compute import Compute, Pool
from cyclescope.model.regimes import engine
from cyclescope.model.regimes.economies import draw_economy
from cyclescope.model.regimes.engine import TorchNetwork
from cyclescope.model.regimes.features import estimate_profile, tokens
from cyclescope.model.regimes.network import NEVER_NEGATIVE, SHIPPED, RegimeNetwork, shipped_network


def test_the_shipped_weights_are_small_and_say_what_made_them():
    assert SHIPPED.stat().st_size < 1_000_000
    made_by = shipped_network().made_by
    assert made_by["command"] == "cyclescope pretrain --steps 3000 --seed 0" and made_by["version"]


def test_no_weight_on_the_way_of_the_news_is_negative():
    network = shipped_network()
    assert all(network.weights[name].min() >= 0 for name in NEVER_NEGATIVE)
    assert network.weights["index"][..., 1:].max() <= 0


def test_numpy_reads_the_weights_as_torch_does():
    growth = draw_economy(np.random.default_rng(0), 150, 5).growth
    seen, weights, outputs = tokens(growth, estimate_profile(growth, 1)), shipped_network().weights, []
    for member in range(len(weights["embed.bias"])):
        network = TorchNetwork()
        network.load_state_dict({name: torch.tensor(weights[name][member]) for name in network.state_dict()})
        outputs.append(
            network(torch.tensor(seen.features)[None], torch.tensor(seen.present)[None])[0].detach()
        )
    said = shipped_network().read(seen)
    expected = np.mean(outputs, axis=0)[:, [0, 1, 3]]
    np.testing.assert_allclose(np.column_stack([said.now, said.ahead, said.smoothed]), expected, atol=2e-4)


@pytest.mark.slow
def test_pretrain_writes_weights_that_can_be_read(cyclescope, tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_FAMILIES", 2)
    monkeypatch.setattr(Compute, "open", lambda *_, **__: nullcontext(Pool()))
    cyclescope("pretrain", "--steps", 2, "--seed", 5, "-o", tmp_path / "new.safetensors")
    network = RegimeNetwork.from_bytes((tmp_path / "new.safetensors").read_bytes())
    assert network.made_by["seed"] == "5"
    assert {name: each.shape for name, each in network.weights.items()} == {
        name: each.shape for name, each in shipped_network().weights.items()
    }
    assert (network.index_coefficients(1)[0, 1:].sum()) < 0  # a low index speaks for a recession


def traits(growth, recession):
    """What makes a business cycle one, without the months that would decide each statistic alone."""
    z = (growth - growth.median()) / (growth.quantile(0.75) - growth.quantile(0.25))
    common = z.clip(-4, 4).mean(axis=1).dropna()
    starts = (np.diff(recession.astype(int), prepend=0) == 1).sum()
    return {
        "share": recession.mean(),
        "length": recession.sum() / max(starts, 1),
        "persistence": common.autocorr(),
        "skew": common.rolling(3).mean().skew(),
        "fall": (common[recession[common.index] == 1].mean() - common.mean()) / common.std(),
    }


# Not 2020, whose fall the clipping would cut far more than its longer rebound.
@pytest.mark.parametrize("years", [slice("1967", "1995"), slice("1996", "2019")])
def test_the_real_economy_would_pass_for_a_made_up_one(us_panel, years):
    random = np.random.default_rng(0)
    economies = (draw_economy(random, 360, 4) for _ in range(200))
    made_up = pd.DataFrame([traits(pd.DataFrame(e.growth), pd.Series(e.recession)) for e in economies])
    real = pd.Series(traits(us_panel.growth[years], us_panel.recessions[years]))
    rank = (made_up < real).mean()  # of five traits, even a made-up economy often has one in a 5% tail
    assert rank.between(0.01, 0.99).all() and rank.between(0.05, 0.95).sum() >= 4, rank
    typical = made_up.median()
    assert 0.08 < typical["share"] < 0.2 and 9 < typical["length"] < 18
    assert typical["skew"] < -0.2 and typical["persistence"] > 0.1
