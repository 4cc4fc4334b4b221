"""A run as files: JSON and safetensors, never a pickle. docs/operations.md describes the format."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import safetensors.numpy

from ...data import Panel
from ...data.errors import quoted
from ...model import Results
from ...model.linear.kalman import KalmanParameters
from ...model.linear.prior import LinearModel
from ...model.linear.scaling import Scale
from ...model.model import WIDE, Model
from ...model.news import News
from ...model.nowcast.path import Step
from ...model.progress import History
from ...model.regimes.features import Profile
from ...model.regimes.index_fit import IndexFit
from ...model.regimes.network import RegimeNetwork
from ...model.regimes.outlook import Hazard, OutlookModel
from ...model.regimes.probability import RegimeModel
from ...model.sectors.pooling import Pooling
from ...model.settings import EARLIER, Settings
from ...model.transformer.architecture import Architecture
from ...model.transformer.ensemble import Ensemble
from ...model.transformer.stack import Stack
from ..errors import AppError
from .glance import Glance
from .run import Run, inputs_of

FORMAT_VERSION = 3
MANIFEST = "manifest.json"
_PARTS = ("panel.json", "model.json", "weights.safetensors", "results.safetensors")
_REGIMES = "regimes.safetensors"  # from format 2 on, unless the weights come from a run of format 1
_GLANCE = "glance.json"  # from format 2 on
_LIBRARIES = ("cyclescope", "torch", "numpy", "pandas", "statsmodels")
DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, safetensors.SafetensorError)


def to_files(run: Run) -> dict[str, bytes]:
    results, model = run.results, run.results.model
    parts = (
        _json(run.panel.to_dict()),
        _json(_estimates(model)),
        _tensors(_weights(model) | (_weights(model.wide, WIDE) if model.wide else {})),
        _tensors(results.arrays),
    )
    files: dict[str, bytes] = dict(zip(_PARTS, parts, strict=True))
    files[_GLANCE] = _json(asdict(run.glance))
    if model.regimes:
        files[_REGIMES] = model.regimes.network.to_bytes()
    manifest = {
        "format": FORMAT_VERSION,
        "created": run.created,
        "settings": results.settings.model_dump(),
        "data": {
            "fingerprint": run.panel.fingerprint,
            "source": asdict(run.panel.source),
            "series": results.names,
            "last": f"{results.dates[-1]:%Y-%m-%d}",
        },
        "trained_through": run.trained_through,
        "parent": run.parent,
        "origin": run.origin,
        "news": run.news and asdict(run.news),
        "nowcast_steps": [*map(asdict, run.steps)],
        "libraries": {name: version(name) for name in _LIBRARIES},
        "sha256": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }
    return files | {MANIFEST: _json(manifest, indent=1)}


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] > FORMAT_VERSION:
            raise AppError(
                f"Run {folder.name} was stored by a newer Cyclescope (format {manifest['format']}; this one "
                f"reads up to {FORMAT_VERSION}). Upgrade Cyclescope to open it."
            )
        facts = manifest["created"], manifest["settings"]["preset"], manifest["data"]["last"]
        if not all(isinstance(fact, str) for fact in facts):
            raise ValueError(MANIFEST)
        read_settings(manifest["settings"], f"Run {folder.name}")
    except DAMAGE:
        raise _damaged(folder, MANIFEST) from None
    return manifest


def read_run(folder: Path) -> Run:
    manifest = read_manifest(folder)
    try:
        return _assemble(folder.name, manifest, lambda name: _verified(folder, name, manifest))
    except DAMAGE:
        raise _damaged(folder, MANIFEST) from None


def read_panel(folder: Path) -> Panel:
    try:
        return Panel.from_dict(json.loads(_verified(folder, _PARTS[0], read_manifest(folder))))
    except DAMAGE:
        raise _damaged(folder, _PARTS[0]) from None


def read_glance(folder: Path) -> Glance:
    manifest = read_manifest(folder)
    try:
        return Glance(**json.loads(_verified(folder, _GLANCE, manifest)))
    except (AppError, *DAMAGE):
        return read_run(folder).glance


def read_settings(stored: dict, owner: str) -> Settings:
    """Read a run's settings. An unknown setting means a later release wrote them, and is not damage."""
    if unknown := [name for name in stored if name not in Settings.model_fields]:
        raise AppError(
            f"{owner} was stored by a newer Cyclescope: this one has no setting {quoted(unknown[0])}. "
            "Upgrade Cyclescope to open it."
        )
    return Settings.model_validate(EARLIER | stored)


def _assemble(run_id: str, manifest: dict, read: Callable[[str], bytes]) -> Run:
    stored_panel, stored_model, weights, arrays = map(read, _PARTS)
    estimates = json.loads(stored_model)
    panel, settings = Panel.from_dict(json.loads(stored_panel)), read_settings(manifest["settings"], "It")
    names, trained = [spec.name for spec in panel.series], safetensors.numpy.load(weights)
    model, beside = _model(estimates, settings, names, trained), estimates.get("wide")
    model = replace(
        model,
        regimes=_regimes(estimates["regimes"], read(_REGIMES)) if estimates.get("regimes") else None,
        wide=beside
        and _model(beside, read_settings(beside["settings"], "It"), beside["names"], trained, WIDE),
    )
    inputs = inputs_of(panel)
    if outlook := estimates.get("outlook"):
        model = replace(model, outlook=_outlook(outlook))
    elif model.regimes:  # format 2 has none, so one is fitted to what the run was trained on
        labels = panel.recessions_known_on(pd.Timestamp(manifest["created"][:10]))
        model = model.with_outlook(inputs.known_by(pd.Timestamp(manifest["trained_through"])), labels)
    results = Results(model, inputs, safetensors.numpy.load(arrays))
    news = manifest["news"] and News(**manifest["news"])
    lineage = manifest["trained_through"], manifest["parent"], news, manifest.get("origin")
    steps = tuple(Step(**each) for each in manifest.get("nowcast_steps", ()))
    return Run(run_id, manifest["created"], panel, results, *lineage, steps)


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
        "pooling": model.pooling and asdict(model.pooling),
        "wide": model.wide and beside and _estimates(model.wide) | beside,
    }


def _weights(model: Model, prefix: str = "") -> dict[str, np.ndarray]:
    arrays = {"weights": model.ensemble.stack.weights, **asdict(model.ensemble.history)}
    return {prefix + name: values for name, values in arrays.items()}


def _model(estimates: dict, settings: Settings, names: list[str], trained: dict, prefix: str = "") -> Model:
    """Return the model that `_estimates` and `_weights` describe, without its probability or wide index."""
    stored, linear = _arrays(estimates), _arrays(estimates["linear"])
    filters = {kind: KalmanParameters(**_arrays(values)) for kind, values in linear["filters"].items()}
    pooling = Pooling(**_arrays(stored["pooling"])) if stored.get("pooling") else None
    stack = Stack(
        Architecture.of(settings, len(pooling.names if pooling else names)), trained[f"{prefix}weights"]
    )
    history = History(trained[f"{prefix}train_loss"], trained[f"{prefix}validation_loss"])
    return Model(
        settings,
        tuple(names),
        LinearModel(Scale(**_arrays(linear["scale"])), filters, linear["gains"], linear["offset"]),
        tuple(map(tuple, estimates["blocks"])),
        Ensemble(stack, history, stored["gains"], stored["offsets"]),
        None,
        stored["probability"],
        estimates.get("warm", False),
        pooling,
    )


def _regime_estimates(model: RegimeModel) -> dict:
    parts = {"profile": asdict(model.profile), "index_fit": model.index_fit and asdict(model.index_fit)}
    return {"names": model.names, "now": model.now, "ahead": model.ahead, **parts}


def _regimes(stored: dict, weights: bytes) -> RegimeModel:
    network, profile = RegimeNetwork.from_bytes(weights), Profile(**_arrays(stored["profile"]))
    now, ahead = np.array(stored["now"]), np.array(stored["ahead"])
    index_fit = IndexFit(**_arrays(stored["index_fit"])) if stored.get("index_fit") else None
    return RegimeModel(network, tuple(stored["names"]), profile, now, ahead, index_fit)


def _outlook(stored: dict) -> OutlookModel:
    curve = stored["curve"] and Hazard(**_arrays(stored["curve"]))
    return OutlookModel(
        tuple(stored["leading"]), Hazard(**_arrays(stored["activity"])), curve, stored["dated"]
    )


def _verified(folder: Path, name: str, manifest: dict) -> bytes:
    try:
        content = (folder / name).read_bytes()
        if hashlib.sha256(content).hexdigest() == manifest["sha256"][name]:
            return content
    except DAMAGE:
        pass
    raise _damaged(folder, name)


def _damaged(folder: Path, name: str) -> AppError:
    return AppError(
        f"Run {folder.name} is damaged: {name} is missing or altered. Restore it from a backup, or delete it."
    )


def _json(content: dict, indent: int | None = None) -> bytes:
    return json.dumps(content, indent=indent, default=np.ndarray.tolist).encode()


def _tensors(arrays: dict[str, np.ndarray]) -> bytes:
    return safetensors.numpy.save({name: np.ascontiguousarray(values) for name, values in arrays.items()})


def _arrays(record: dict) -> dict[str, Any]:
    return {key: np.array(value) if isinstance(value, list) else value for key, value in record.items()}
