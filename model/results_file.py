"""Saved results: one ZIP of the model's files, and of its data as Arrow tables. It holds no pickle."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from .arrays import Arrays
from .errors import ModelError
from .files import replace_file
from .inputs import Inputs, Notes, Parts
from .model import Model
from .settings import Settings
from .storing import DAMAGE, MANIFEST, checksum, model_files, names_from, read_model, to_json, with_manifest

FORMAT_VERSION = 1
_KIND, _ABOUT = "cyclescope results", "inputs.json"
_ROLES = ("growth", "supporting", "target", "grouped", "leading")
_MOST_PACKED = 50  # times the file's size, which no real one unpacks to


def write_results(path: Path, model: Model, inputs: Inputs, arrays: Arrays, credit: str) -> None:
    if path.is_dir() or not path.parent.is_dir():
        why = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise ModelError(f"Cannot write {path}: {why}.")
    files, notes = model_files(model, arrays), inputs.notes
    tables = {role: getattr(inputs, role) for role in _ROLES} | {"recessions": notes.recessions}
    tables |= inputs.parts._asdict() if inputs.parts else {}
    axes = {}
    for name, table in tables.items():
        if table is not None:
            files[f"{name}.arrow"], axes[name] = _packed(table)
    about = {"settings": model.settings.model_dump(), "names": model.names, "reversed": notes.reversed}
    mappings = {
        "groups": inputs.groups,
        "labels": notes.labels,
        "early": notes.early,
        "held_out": notes.held_out,
    }
    about |= {"axes": axes, "credit": credit}
    files[_ABOUT] = to_json(about | {key: [*own.items()] for key, own in mappings.items()})
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, each in with_manifest(files, {"kind": _KIND, "format": FORMAT_VERSION}).items():
            archive.writestr(name, each)
    replace_file(path, content.getvalue())


def read_results(path: Path) -> tuple[Model, Inputs, Arrays, str]:
    foreign = ModelError(f"{path} is not a file that Results.save wrote.")
    newer = ModelError(f"{path} was saved by a newer Cyclescope. Upgrade Cyclescope to open it.")
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            raise foreign
        try:
            archive = zipfile.ZipFile(file)
            too_large = sum(each.file_size for each in archive.filelist) > _MOST_PACKED * path.stat().st_size
            if too_large or MANIFEST not in archive.namelist():
                raise foreign
            if (manifest := json.loads(archive.read(MANIFEST))).get("kind") != _KIND:
                raise foreign
            if manifest["format"] > FORMAT_VERSION:
                raise newer
            files = {name: archive.read(name) for name in manifest["sha256"]}
            if manifest["sha256"] != {name: checksum(content) for name, content in files.items()}:
                raise ValueError("A checksum differs.")
            about = json.loads(files[_ABOUT])
            if about["settings"].keys() - Settings.model_fields.keys():
                raise newer
            model, arrays = read_model(files.__getitem__, Settings(**about["settings"]), about["names"])
            return model, _inputs(about, files), arrays, about.get("credit", "")
        except ModelError:
            raise
        except (*DAMAGE, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise ModelError(
                f"{path} is damaged: it was cut short or altered. Restore it, or fit again."
            ) from error


def _inputs(about: dict, files: dict[str, bytes]) -> Inputs:
    tables = {name: _unpacked(files[f"{name}.arrow"], axes) for name, axes in about["axes"].items()}
    groups, labels, *dated = (
        dict(names_from(about.get(key, []))) for key in ("groups", "labels", "early", "held_out")
    )
    return Inputs(
        **{role: tables[role] for role in _ROLES if role in tables},
        groups=groups,
        parts=Parts(*(tables[name] for name in Parts._fields)) if "bridges" in tables else None,
        notes=Notes(tables.get("recessions"), labels, names_from(about["reversed"]), *dated),
    )


def _packed(table: pd.DataFrame | pd.Series) -> tuple[bytes, dict]:
    """Return a table in Arrow's format, and what that loses: names that are not text, and the frequency."""
    frame, content = pd.DataFrame(table), io.BytesIO()
    frame.set_axis([*map(str, range(frame.shape[1]))], axis=1).rename_axis("row").to_feather(content)
    axes = {
        "series": [table.name] if isinstance(table, pd.Series) else None,
        "columns": [*frame.columns],
        "dtype": str(frame.columns.dtype),
        "names": [frame.index.name, *frame.columns.names],
        "regular": getattr(frame.index, "freq", None) is not None,
    }
    return content.getvalue(), axes


def _unpacked(content: bytes, axes: dict) -> Any:
    frame, (rows, *levels) = pd.read_feather(io.BytesIO(content)), names_from(axes["names"])
    if axes["regular"] and isinstance(frame.index, pd.DatetimeIndex):
        frame.index = pd.DatetimeIndex(frame.index, freq="infer")
    columns = pd.Index([*names_from(axes["columns"])], axes["dtype"], tupleize_cols=len(levels) > 1)
    frame = frame.set_axis(columns.set_names(levels), axis=1).rename_axis(index=[rows])
    return frame.iloc[:, 0].rename(*names_from(axes["series"])) if axes["series"] else frame
