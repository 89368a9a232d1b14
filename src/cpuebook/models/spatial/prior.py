"""The precision matrix Q of all the random effects: the fields, the random terms and the smooths' curves.

The unknowns are each year's field, then the spatial field, then the design's columns. Parameters may be complex, as
derivatives are taken by a complex step.
"""

from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import splu

from cpuebook.models.arrays import Bools, Floats, Ints
from cpuebook.models.blocks import Block
from cpuebook.models.design import Design
from cpuebook.models.search import Parameters
from cpuebook.models.spatial.matern import Matern
from cpuebook.models.spatial.matrix import by_row, from_rows
from cpuebook.models.spatial.mesh import Mesh


class Prior:
    """`gaps` are the steps between the years, or None if their fields are independent. `years` is 0 for no such fields.

    A fixed effect has no prior. One that is aliased is held apart with variance 1.
    """

    def __init__(self, mesh: Mesh, design: Design, aliased: Ints, years: int, gaps: Ints | None) -> None:
        self.mesh = mesh
        self.matern = Matern(mesh)
        self.design = design
        self.aliased = aliased
        self.years = years
        self.gaps = gaps
        self.vertices = len(mesh)
        self.start = (years + 1) * self.vertices  # of the design's columns
        self.size = self.start + design.width
        each = np.arange(years + 1)
        earlier = np.arange(0 if gaps is None else years - 1)
        terms = np.arange(self.start, self.size)
        self.rows = np.append(self.unknowns(np.r_[each, earlier, earlier + 1], self.matern.rows), terms)
        self.columns = np.append(self.unknowns(np.r_[each, earlier + 1, earlier], self.matern.columns), terms)

    def unknowns(self, fields: Any, vertices: Ints) -> Ints:
        """The numbers of these vertices in each of these fields."""
        return np.add.outer(np.multiply(fields, self.vertices), vertices)

    def marks(self, blocks: list[Block]) -> Bools:
        """Which unknowns belong to these blocks of the design."""
        marked = np.zeros(self.size, dtype=bool)
        for block in blocks:
            marked[self.start :][block.span] = True
        return marked

    def field_rows(self, interpolation: csr_array, year: Ints | int) -> csr_array:
        """The rows that add the year's field, if there is one, to the spatial field at some positions."""
        vertices, weights = by_row(interpolation)
        fields: list[Any] = [np.reshape(year, (-1, 1)), self.years] if self.years else [0]
        columns = np.hstack([vertices + field * self.vertices for field in fields])
        return from_rows(columns, np.tile(weights, len(fields)), self.size)

    def precision(self, parameters: Parameters) -> tuple[Floats, complex]:
        """Q's entries at `rows` and `columns`, and the log determinant of its proper part."""
        shape = [parameters.get(name, 0.0) for name in ("range", "stretch", "shear")]
        space, log_space = self.matern.precision(*shape)
        diagonal, beside, innovations = self._time(parameters)
        yearly = parameters.get("yearly", 1.0)
        spatial = parameters["spatial"]
        weights = np.concatenate([diagonal / yearly, [1 / spatial], beside / yearly, beside / yearly])
        log_variances = np.log(spatial) + np.log(yearly * innovations).sum()
        log_determinant = (self.years + 1) * log_space - self.vertices * log_variances
        columns = np.zeros(self.design.width, dtype=weights.dtype)
        columns[self.aliased] = 1
        for block in self.design.random:
            columns[block.span] = 1 / parameters[str(block.term)]
            log_determinant -= block.width * np.log(parameters[str(block.term)])
        return np.append(np.outer(weights, space), columns), log_determinant

    def solve(self, parameters: Parameters, right: Floats) -> Floats:
        """Q^-1 b for each column b, with zeros for the effects that have no prior."""
        space, _ = self.matern.precision(*(parameters.get(name, 0.0) for name in ("range", "stretch", "shear")))
        diagonal, beside, _ = self._time(parameters)
        time = np.diag(np.append(diagonal / parameters.get("yearly", 1.0), 1 / parameters["spatial"]))
        earlier = np.arange(len(beside))
        time[earlier, earlier + 1] = time[earlier + 1, earlier] = beside / parameters.get("yearly", 1.0)
        fields = np.linalg.solve(time, right[: self.start].reshape(len(time), -1))
        by_vertex = np.hstack([field.reshape(self.vertices, -1) for field in fields])
        solved = splu(csc_array((space, (self.matern.rows, self.matern.columns)))).solve(by_vertex)
        variances = np.zeros((self.design.width, 1))
        for block in self.design.random:
            variances[block.span] = parameters[str(block.term)]
        return np.vstack([*np.hsplit(solved, len(time)), variances * right[self.start :]])

    def _time(self, parameters: Parameters) -> tuple[Floats, Floats, Floats]:
        """The two diagonals of a stationary AR1's precision, and each year's variance given the year before."""
        if self.gaps is None:
            return np.ones(self.years), np.zeros(0), np.ones(self.years)
        link = np.array([parameters["correlation"] ** int(gap) for gap in self.gaps])
        innovations = np.append(1, 1 - link**2)
        diagonal = 1 / innovations + np.append(link**2 / innovations[1:], 0)
        return diagonal, -link / innovations[1:], innovations
