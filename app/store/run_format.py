"""A run as files: JSON and safetensors, never a pickle. docs/operations.md describes the format."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ...data import Panel
from ...data.errors import quoted
from ...model import Results
from ...model.inputs import Inputs
from ...model.news import News
from ...model.nowcast.path import Step
from ...model.settings import EARLIER, Settings
from ...model.storing import DAMAGE, MANIFEST, checksum, model_files, read_model, to_json, with_manifest
from ..errors import AppError
from .glance import Glance
from .run import Run

FORMAT_VERSION = 3
_PANEL = "panel.json"
_GLANCE = "glance.json"  # from format 2 on


def to_files(run: Run) -> dict[str, bytes]:
    results = run.results
    files = {_PANEL: to_json(run.panel.to_dict()), _GLANCE: to_json(asdict(run.glance))}
    files |= model_files(results.model, results.arrays)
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
    }
    return with_manifest(files, manifest)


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
        return Panel.from_dict(json.loads(_verified(folder, _PANEL, read_manifest(folder))))
    except DAMAGE:
        raise _damaged(folder, _PANEL) from None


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
    panel, settings = Panel.from_dict(json.loads(read(_PANEL))), read_settings(manifest["settings"], "It")
    model, arrays = read_model(read, settings, [spec.name for spec in panel.series])
    inputs = Inputs.of(panel)
    if model.regimes and not model.outlook:  # format 2 has none, so one is fitted to what it was trained on
        labels = panel.recessions_known_on(pd.Timestamp(manifest["created"][:10]))
        model = model.with_outlook(inputs.known_by(pd.Timestamp(manifest["trained_through"])), labels)
    results = Results(model, inputs, arrays)
    news = manifest["news"] and News(**manifest["news"])
    lineage = manifest["trained_through"], manifest["parent"], news, manifest.get("origin")
    steps = tuple(Step(**each) for each in manifest.get("nowcast_steps", ()))
    return Run(run_id, manifest["created"], panel, results, *lineage, steps)


def _verified(folder: Path, name: str, manifest: dict) -> bytes:
    try:
        content = (folder / name).read_bytes()
        if checksum(content) == manifest["sha256"][name]:
            return content
    except DAMAGE:
        pass
    raise _damaged(folder, name)


def _damaged(folder: Path, name: str) -> AppError:
    return AppError(
        f"Run {folder.name} is damaged: {name} is missing or altered. Restore it from a backup, or delete it."
    )
