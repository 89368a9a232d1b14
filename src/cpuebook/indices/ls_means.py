"""Least-squares means: the fixed part of the linear predictor for each year, averaged over the other terms."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from cpuebook.errors import listing
from cpuebook.models.arrays import Bools, Floats, Ints
from cpuebook.models.blocks import Block
from cpuebook.models.cells import Cells
from cpuebook.models.design import Design
from cpuebook.models.effects import Effects
from cpuebook.models.fit import Fit

Margins = str | Mapping[str, str]  # "observed" or "equal"; or either for each factor, the rest being observed


def ls_means(fit: Fit, by: Sequence[str], margins: Margins = "observed") -> pd.DataFrame:
    """`mean`, `se` and `note` for each combination of `by` that has records. A mean that is not estimable is blank."""
    return ls_means_and_weights(fit, by, margins)[0]


def ls_means_and_weights(fit: Effects, by: Sequence[str], margins: Margins) -> tuple[pd.DataFrame, Floats]:
    """As `ls_means`, with the weights that give them from the coefficients."""
    labels, weights, notes = _weights(fit, by, margins)
    means, covariance = fit.combine(weights)
    estimable = fit.ranks.estimable(weights) & weights.any(axis=1)
    table = labels.assign(
        mean=np.where(estimable, means, np.nan),
        se=np.where(estimable, np.sqrt(np.abs(np.diag(covariance))), np.nan),
        note=np.where(estimable, notes, "not estimable"),
    )
    return table, weights


def mean_prediction_se(fit: Fit, by: Sequence[str], over: str, margins: Margins = "observed") -> pd.DataFrame:
    """`se` for each combination of `by`: the mean standard error of its predictions at each level of `over`.

    Some papers give this in place of the LS mean's standard error, which it exceeds. `over` must be in no interaction.
    """
    labels, weights, _ = _weights(fit, by, margins)
    span = fit.design.block(over).span
    weights[:, span] = 0
    levels = np.eye(span.stop - span.start, fit.design.width, span.start)
    covariance = fit.combine(np.vstack([weights, levels]))[1]
    n = len(weights)
    variance = np.diag(covariance)[:n, None] + 2 * covariance[:n, n:] + np.diag(covariance)[n:]
    null = fit.ranks.null_space
    estimable = np.isclose((weights @ null)[:, None], -levels @ null, atol=1e-7).all(axis=2)
    return labels.assign(se=pd.DataFrame(np.sqrt(np.where(estimable, variance, np.nan))).mean(axis=1).to_numpy())


def _weights(fit: Effects, by: Sequence[str], margins: Margins) -> tuple[pd.DataFrame, Floats, list[str]]:
    cells = fit.design.cells
    group, example = cells.groups(by)
    weights, notes = _Averages(fit.design, by, example, margins, cells.weight).weights()
    if not fit.ranks.estimable(weights).all():
        # A year that shares no vessel, say, with the rest would spoil every average: leave its records out of them.
        linked = _largest_comparable(weights @ fit.ranks.null_space, np.bincount(group, cells.count))
        if linked.sum() > 1:
            weights, notes = _Averages(fit.design, by, example, margins, cells.weight * linked[group]).weights()
    return cells.labels(by, example), weights, notes


def _largest_comparable(offsets: Floats, records: Floats) -> Bools:
    """Two means can be compared when they lie equally far from what is estimable."""
    _, family = np.unique(np.round(offsets + np.pi, 6), axis=0, return_inverse=True)
    return family == np.argmax(np.bincount(family, records))


class _Averages:
    """The weights L that turn coefficients into LS means, built one set of linked factors at a time.

    Factors are linked when they share a term or one is nested in the other. Each set is averaged over the combinations
    that the model has parameters for, so no grid of all the factors is ever formed.
    """

    def __init__(self, design: Design, by: Sequence[str], example: Ints, margins: Margins, weight: Floats) -> None:
        self.design = design
        self.cells = design.cells
        self.by = by
        self.example = example
        self.margins = margins
        self.weight = weight

    def weights(self) -> tuple[Floats, list[str]]:
        weights = np.zeros((len(self.example), self.design.width))
        gaps: list[list[str]] = [[] for _ in self.example]
        for factors, links in self._linked_sets().items():
            blocks = [
                b for b in self.design.fixed if self._others(b) <= factors and bool(self._others(b)) == bool(factors)
            ]
            grid = self._grid(sorted(factors), links)
            levels = [self._levels(block, grid) for block in blocks]
            share = np.tile(grid[_SHARE].to_numpy(), (len(self.example), 1))
            for block, level in zip(blocks, levels, strict=True):
                share[level < 0] = 0
                for row in np.flatnonzero((level < 0).any(axis=1)):
                    gaps[row].append(":".join(sorted(self._others(block))))
            share /= np.maximum(share.sum(axis=1, keepdims=True), 1e-300)
            for block, level in zip(blocks, levels, strict=True):
                weights[:, block.span] = self._spread(block, level, share)
        return weights, [f"averaged over only the levels of {listing(gap)} that it has" if gap else "" for gap in gaps]

    def _others(self, block: Block) -> frozenset[str]:
        return frozenset(block.term.factors).difference(self.by)

    def _linked_sets(self) -> dict[frozenset[str], list[frozenset[str]]]:
        """Each set of linked factors, with the terms and nestings that link it. The empty set is the year's own."""
        links = list(dict.fromkeys(filter(None, map(self._others, self.design.fixed))))
        varying = sorted({factor for link in links for factor in link if len(self.cells.levels[factor]) > 1})
        links += [frozenset(pair) for pair in combinations(varying, 2) if _nested(self.cells, *pair)]
        sets: dict[frozenset[str], list[frozenset[str]]] = {frozenset(): []}
        for link in links:
            touching = [factors for factors in sets if factors & link]
            sets[link.union(*touching)] = [*(earlier for factors in touching for earlier in sets.pop(factors)), link]
        return sets

    def _grid(self, factors: list[str], links: list[frozenset[str]]) -> pd.DataFrame:
        """The combinations of linked factors to average over, as codes, and the share of each."""
        named = self.margins if isinstance(self.margins, Mapping) else dict.fromkeys(factors, self.margins)
        observed = [factor for factor in factors if named.get(factor, "observed") == "observed"]
        grid = self._occurring(observed)
        if observed != factors:
            grid = grid.rename_axis(_ROW).reset_index()
            for link in sorted(links, key=len, reverse=True):
                allowed = self._occurring(sorted(link)).drop(columns=_SHARE)
                grid = grid.merge(allowed, how="inner" if link.intersection(grid.columns) else "cross")
            grid[_SHARE] /= grid.groupby(_ROW)[_SHARE].transform("size")
        return grid

    def _occurring(self, factors: list[str]) -> pd.DataFrame:
        group, example = self.cells.groups(factors)
        share = np.bincount(group, self.weight)
        codes = {factor: self.cells.codes[factor][example[share > 0]] for factor in factors}
        return pd.DataFrame({**codes, _SHARE: share[share > 0]})

    def _levels(self, block: Block, grid: pd.DataFrame) -> Ints:
        """The block's level for each year (rows) and combination (columns); -1 where it has none."""
        wanted = np.zeros((len(self.example), len(grid)), dtype=np.int64)
        known = np.zeros_like(block.example)
        for factor in block.term.factors:
            codes = self.cells.codes[factor]
            size = len(self.cells.levels[factor])
            wanted = wanted * size + (codes[self.example, None] if factor in self.by else grid[factor].to_numpy())
            known = known * size + codes[block.example]
        level = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        return np.where(known[level] == wanted, level, -1)

    def _spread(self, block: Block, level: Ints, share: Floats) -> Floats:
        """Sum the shares by level. A covariate's columns are held at their means over the records."""
        years = len(level)
        width = len(block.example)
        flat = np.arange(years)[:, None] * width + np.maximum(level, 0)
        by_level = np.bincount(flat.ravel(), share.ravel(), years * width).reshape(years, width)
        if not block.term.covariates:
            return by_level
        return np.kron(by_level, [np.average(value, weights=self.weight) for value in block.values])


_SHARE = "`share`"
_ROW = "`row`"  # no formula can name these


def _nested(cells: Cells, a: str, b: str) -> bool:
    fine, coarse = (cells.codes[factor] for factor in sorted((a, b), key=lambda factor: -len(cells.levels[factor])))
    parent = np.zeros(fine.max() + 1, dtype=np.int64)
    parent[fine] = coarse
    return bool((parent[fine] == coarse).all())
