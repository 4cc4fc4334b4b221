"""A model and its arrays as files: JSON and safetensors, never a pickle, for runs and saved results."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import safetensors.numpy

from .arrays import Arrays
from .errors import ModelError
from .linear.kalman import KalmanParameters
from .linear.prior import LinearModel
from .linear.scaling import Scale
from .model import WIDE, Model
from .progress import History
from .regimes.features import Profile
from .regimes.index_fit import IndexFit
from .regimes.network import RegimeNetwork
from .regimes.outlook import Hazard, OutlookModel
from .regimes.probability import RegimeModel
from .sectors.pooling import Pooling
from .settings import Settings
from .transformer.architecture import Architecture
from .transformer.ensemble import Ensemble
from .transformer.stack import Stack

MANIFEST = "manifest.json"
DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, safetensors.SafetensorError)
_MODEL, _WEIGHTS, _ARRAYS = "model.json", "weights.safetensors", "results.safetensors"
_REGIMES = "regimes.safetensors"  # absent if the weights come from a run of format 1
_LIBRARIES = ("cyclescope", "torch", "numpy", "pandas", "statsmodels")


def model_files(model: Model, arrays: Arrays) -> dict[str, bytes]:
    """Return the files of a model, without its settings and names, and of the arrays of its results."""
    weights = _weights(model) | (_weights(model.wide, WIDE) if model.wide else {})
    files = {_MODEL: to_json(_estimates(model)), _WEIGHTS: _tensors(weights), _ARRAYS: _tensors(arrays)}
    return files | ({_REGIMES: model.regimes.network.to_bytes()} if model.regimes else {})


def read_model(read: Callable[[str], bytes], settings: Settings, names: list[str]) -> tuple[Model, Arrays]:
    """Return what `model_files` was given. `read` returns the content of each of those files."""
    estimates, trained = json.loads(read(_MODEL)), safetensors.numpy.load(read(_WEIGHTS))
    beside = estimates.get("wide")
    model = replace(
        _model(estimates, settings, names, trained),
        regimes=_regimes(estimates["regimes"], read(_REGIMES)) if estimates.get("regimes") else None,
        wide=beside and _model(beside, Settings(**beside["settings"]), beside["names"], trained, WIDE),
        outlook=_outlook(estimates["outlook"]) if estimates.get("outlook") else None,
    )
    return model, safetensors.numpy.load(read(_ARRAYS))


def with_manifest(files: dict[str, bytes], facts: dict) -> dict[str, bytes]:
    """Return the files and their manifest: the facts, the libraries' versions and each file's checksum."""
    libraries = {name: version(name) for name in _LIBRARIES}
    sums = {name: checksum(content) for name, content in files.items()}
    return files | {MANIFEST: to_json(facts | {"libraries": libraries, "sha256": sums}, indent=1)}


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def to_json(content: dict, indent: int | None = None) -> bytes:
    return json.dumps(content, indent=indent, default=_plain).encode()


def names_from(stored: Iterable) -> tuple:
    """Return names as they were before `to_json` made lists of tuples, and objects of timestamps."""
    return tuple(
        names_from(name)
        if isinstance(name, list)
        else pd.Timestamp(**name)
        if isinstance(name, dict)
        else name
        for name in stored
    )


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, pd.Timestamp):
        return {"ts_input": value.isoformat()}
    raise ModelError(f"The name {value!r} cannot be saved. Use text, numbers, timestamps or tuples of them.")


def _estimates(model: Model) -> dict:
    beside = model.wide and {"settings": model.wide.settings.model_dump(), "names": model.wide.names}
    return {
        "linear": asdict(model.linear),
        "blocks": model.blocks,
        "warm": model.warm,
        "gains": model.ensemble.gains,
        "offsets": model.ensemble.offsets,
        "probability": model.coefficients,
        "regimes": model.regimes and _regime_estimates(model.regimes),
        "outlook": model.outlook and asdict(model.outlook),
        "pooling": model.pooling and asdict(model.pooling) | {"groups": [*model.pooling.groups.items()]},
        "wide": model.wide and beside and _estimates(model.wide) | beside,
    }


def _weights(model: Model, prefix: str = "") -> dict[str, np.ndarray]:
    arrays = {"weights": model.ensemble.stack.weights, **asdict(model.ensemble.history)}
    return {prefix + name: values for name, values in arrays.items()}


def _model(estimates: dict, settings: Settings, names: list[str], trained: dict, prefix: str = "") -> Model:
    """Return the model that `_estimates` and `_weights` describe, without its probability or wide index."""
    stored, linear = _arrays(estimates), _arrays(estimates["linear"])
    filters = {kind: KalmanParameters(**_arrays(values)) for kind, values in linear["filters"].items()}
    pooling = _pooling(**stored["pooling"]) if stored.get("pooling") else None
    stack = Stack(
        Architecture.of(settings, len(pooling.names if pooling else names)), trained[f"{prefix}weights"]
    )
    history = History(trained[f"{prefix}train_loss"], trained[f"{prefix}validation_loss"])
    return Model(
        settings,
        names_from(names),
        LinearModel(Scale(**_arrays(linear["scale"])), filters, linear["gains"], linear["offset"]),
        tuple(map(tuple, estimates["blocks"])),
        Ensemble(stack, history, stored["gains"], stored["offsets"]),
        None,
        stored["probability"],
        estimates.get("warm", False),
        pooling,
    )


def _pooling(groups: dict | list, **arrays: Any) -> Pooling:
    return Pooling(groups if isinstance(groups, dict) else dict(names_from(groups)), **_arrays(arrays))


def _regime_estimates(model: RegimeModel) -> dict:
    parts = {"profile": asdict(model.profile), "index_fit": model.index_fit and asdict(model.index_fit)}
    return {"names": model.names, "now": model.now, "ahead": model.ahead, **parts}


def _regimes(stored: dict, weights: bytes) -> RegimeModel:
    network, profile = RegimeNetwork.from_bytes(weights), Profile(**_arrays(stored["profile"]))
    now, ahead = np.array(stored["now"]), np.array(stored["ahead"])
    index_fit = IndexFit(**_arrays(stored["index_fit"])) if stored.get("index_fit") else None
    return RegimeModel(network, names_from(stored["names"]), profile, now, ahead, index_fit)


def _outlook(stored: dict) -> OutlookModel:
    curve = stored["curve"] and Hazard(**_arrays(stored["curve"]))
    return OutlookModel(
        names_from(stored["leading"]), Hazard(**_arrays(stored["activity"])), curve, stored["dated"]
    )


def _tensors(arrays: dict[str, np.ndarray]) -> bytes:
    return safetensors.numpy.save({name: np.ascontiguousarray(values) for name, values in arrays.items()})


def _arrays(record: dict) -> dict[str, Any]:
    return {key: np.array(value) if isinstance(value, list) else value for key, value in record.items()}
