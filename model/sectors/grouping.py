"""Sorting series into sectors by how they move together, where the user has not."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..errors import ModelError
from ..imports import IMPORTING

MOST_SECTORS, LONGEST_NAME = 20, 60
_FOUND = range(4, 8)  # how many sectors clustering may find
# The tables that have a column for each sector also have these.
_RESERVED = {
    "date",
    "falling",
    "baseline",
    "origin",
    "horizon",
    "index",
    "lower_68",
    "upper_68",
    "lower_90",
    "upper_90",
}


def complete_groups(smooth: pd.DataFrame, given: Mapping[str, str]) -> dict[str, str]:
    """Return every series' sector, sector after sector. `smooth` is their smoothed standardised growth.

    With no sector given, the series are clustered. Otherwise each of the others joins the nearest sector.
    """
    groups = {name: group for name, group in given.items() if name in smooth}
    if given and not groups:
        raise ModelError(
            f'The groups name none of the series: there is no "{next(iter(given))}". Check the names.'
        )
    if len(groups) < smooth.shape[1]:
        directions = _directions(smooth)
        # A short series is like no other for most of the sample, and would become a sector by itself.
        long = 2 * smooth.count() >= smooth.count().median()
        groups = groups or _clustered(directions[long] if long.sum() > _FOUND[-1] else directions)
        centres = directions.groupby(pd.Series(groups), sort=False).mean()
        nearness = directions @ (centres.T / np.linalg.norm(centres, axis=1).clip(1e-9))
        nearest = zip(nearness.index, nearness.idxmax(axis=1), strict=True)
        groups |= {name: str(own) for name, own in nearest if name not in groups}
    order = list(dict.fromkeys(groups.values()))
    check_sector_names(order)
    return dict(sorted(groups.items(), key=lambda each: order.index(each[1])))


def check_sector_names(names: list[str]) -> None:
    if not 2 <= len(names) <= MOST_SECTORS:
        raise ModelError(
            f"A wide index takes 2 to {MOST_SECTORS} groups, not {len(names)}. Change the groups."
        )
    for name in names:
        if not 0 < len(name.strip()) <= LONGEST_NAME or not name.isprintable():
            raise ModelError(f"A sector needs a name of up to {LONGEST_NAME} printable characters.")
        if names.count(name) > 1:
            raise ModelError(f'Two sectors are called "{name}". Give each its own name.')
        if name in _RESERVED:
            raise ModelError(f'The output already has a column "{name}". Give that sector another name.')


def _directions(smooth: pd.DataFrame) -> pd.DataFrame:
    """Return a unit vector for each series. The vectors of series that move alike are close."""
    z = ((smooth - smooth.mean()) / smooth.std()).fillna(0)
    left, sizes, _ = np.linalg.svd(z.T.to_numpy(), full_matrices=False)
    # The leading components hold what series share. The root keeps the first from drowning the others.
    vectors = left[:, : _FOUND[-1] + 1] * np.sqrt(sizes[: _FOUND[-1] + 1])
    return pd.DataFrame(vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-9), smooth.columns)


def _clustered(directions: pd.DataFrame) -> dict[str, str]:
    """Cluster by Ward's method, into the number of sectors that sets them apart best."""
    with IMPORTING:
        from scipy.cluster.hierarchy import cut_tree, linkage

    names, points = list(directions.index), directions.to_numpy()
    if len(names) <= _FOUND[0] + 1:
        return {name: str(name)[:LONGEST_NAME] for name in names}
    distances, tree = np.linalg.norm(points[:, None] - points, axis=2), linkage(points, "ward")
    cuts = [cut_tree(tree, count).ravel() for count in _FOUND if count < len(names)]
    labels, groups = max(cuts, key=lambda each: _silhouette(distances, each)), {}
    for label, _ in Counter(labels.tolist()).most_common():
        rows = np.flatnonzero(labels == label)
        members = [names[row] for row in rows[distances[np.ix_(rows, rows)].sum(axis=1).argsort()]]
        sector = next(each for each in _names_for([*map(str, members)], names) if each not in groups.values())
        groups |= {names[row]: sector for row in rows}
    return groups


def _silhouette(distances: FloatArray, labels: np.ndarray) -> float:
    """Return Rousseeuw's mean silhouette: how much nearer series are to their own cluster than the next."""
    inside = labels[:, None] == np.unique(labels)
    others = inside.sum(axis=0) - inside
    means = distances @ inside / np.maximum(others, 1)
    own, nearest = means[inside], np.where(inside, np.inf, means).min(axis=1)
    return float(np.mean((others[inside] > 0) * (nearest - own) / np.maximum(own, nearest).clip(1e-9)))


def _names_for(members: list[str], every: list[str]) -> list[str]:
    """Return names for a cluster, best first: a word that marks its series, then its most typical series."""

    def words(names: list[str]) -> Counter:
        return Counter(
            word for name in names for word in dict.fromkeys(re.findall(r"[^\W\d_]{3,}", str(name).lower()))
        )

    own, anywhere = words(members), words(every)
    marking = [word for word, count in own.most_common() if 2 * count > max(len(members), anywhere[word])]
    like = [f"Like {name}"[:LONGEST_NAME] for name in members]
    return [
        *(word.capitalize()[:LONGEST_NAME] for word in marking),
        *like,
        *(f"Sector {n}" for n in range(1, 9)),
    ]
