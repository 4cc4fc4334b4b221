"""What each departure of `default` from `paper` is worth: undo one at a time, on the bundled snapshot.

python benchmarks/departures.py [--members 5]
"""

import argparse

import pandas as pd

from cyclescope.data.catalog import PRESET_SERIES
from cyclescope.data.loading import snapshot_panel
from cyclescope.model.compute import Compute
from cyclescope.model.inputs import Inputs
from cyclescope.model.model import train_model
from cyclescope.model.settings import PRESETS, make_settings
from cyclescope.model.studies.backtest.scores import auroc

UNDONE = ("covariance", "spike_limit", "trend_half_life", "mask_extremes", "validation")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=5)
    members, panel = parser.parse_args().members, snapshot_panel(PRESET_SERIES["default"])
    variants = (
        {"default": {}}
        | {name: {name: PRESETS["paper"][name]} for name in UNDONE}
        | {"paper": {"preset": "paper"}}
    )
    print("AUROC of the 3-month mean from 1968 through 1999, and through 2026-02")
    with Compute().open(members) as pool:
        for name, changes in variants.items():
            model = train_model(Inputs(panel.growth), make_settings(members=members, **changes), pool)
            index = model.ensemble.index(model.windows(model.prepare(panel.growth)), pool)
            mean = pd.Series(index, panel.growth.index[-len(index) :]).rolling(3).mean()
            scores = [auroc(-mean["1968":end], panel.recessions["1968":end]) for end in ("1999", "2026-02")]
            print(f"{name:16}", *(f"{score:.3f}" for score in scores), flush=True)


if __name__ == "__main__":
    main()
