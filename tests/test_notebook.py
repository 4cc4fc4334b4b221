"""The example notebook runs from top to bottom, with small networks."""

import json
from pathlib import Path

import plotly.graph_objects as go

NOTEBOOK = Path(__file__).parents[1] / "examples" / "paper_and_own_panel.ipynb"


def test_the_notebook_runs_small_and_is_stored_without_outputs(tmp_path, monkeypatch):
    shown, names = [], {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(go.Figure, "show", lambda figure: shown.append(figure))
    for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"]
            exec("".join(cell["source"]), names)
            if "parameters" in cell["metadata"].get("tags", ()):
                names["SIZE"] = {"members": 1, "epochs": 3, "jobs": 1}
    assert len(shown) == 18 and all(figure.data for figure in shown)
    assert names["results"].settings.preset == "paper" and names["results"].dates[-1].year == 2025
    assert names["latest"].settings.is_wide and names["latest"].dates[-1] > names["wide"].dates[-1]
