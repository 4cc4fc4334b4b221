"""How many real figures the screening of wild figures stops, when US vintages are replayed as updates.

python benchmarks/screening.py vintages-wide.csv.gz
"""

import sys
from dataclasses import replace
from itertools import pairwise

from cyclescope.data import load_panel
from cyclescope.data.loading import load_vintages
from cyclescope.data.prepare.screening import screened

if __name__ == "__main__":
    panel = load_panel()
    panels = {}
    for month, levels in load_vintages(sys.argv[1:], panel).items():
        present = levels.dropna(axis=1, how="all")
        supporting = tuple(spec for spec in panel.in_role("supporting") if spec.name in present)
        panels[month] = replace(panel, other_series=supporting).with_levels(levels)
    held_out, noted = [], []
    for before, month in pairwise(panels):
        update = screened(panels[month], panels[before])
        held_out += [f"{month:%Y-%m}: {each}" for each in update.held_out]
        noted += [f"{month:%Y-%m}: {note}" for note in update.notes if "is unusual" in note]
    print(f"{len(panels)} vintages: {len(held_out)} held out, {len(noted)} noted")
    print(*held_out, *noted, sep="\n")
