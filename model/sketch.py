"""The index, the probability and the nowcast after a few more figures, at once and without torch."""

import numpy as np

from .inputs import Inputs
from .results import Results


def sketch(results: Results, inputs: Inputs) -> Results:
    """Return those three as `Results.apply` would. `inputs` must extend the results' own data."""
    model = results.model
    prepared, held = model.prepare(inputs.growth), results.arrays["inputs"]
    same = np.isclose(prepared.inputs[model.settings.lags - 1 :][: len(held)], held, atol=1e-9)
    kept = int(np.append(same[:-1].all(axis=1), False).argmin())
    index = np.append(results.index.iloc[:kept], model.ensemble.few_indexes(model.windows(prepared)[kept:]))
    return Results(model, inputs, {"members": index[:, None]} | model.log_odds(inputs))
