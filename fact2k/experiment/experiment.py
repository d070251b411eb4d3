"""An experiment as plain arrays with no gaps: what every estimator starts from."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from fact2k.columns.groups import Groups
from fact2k.design.factorial import Design
from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Experiment:
    """The rows used. The outcomes are ``offset + y``, and ``cells`` has their cell numbers.

    A *unit of assignment* is what was randomized as a whole: a row if ``assignment_units`` is None,
    and otherwise a cluster or a whole plot. ``dropped_cells`` has the cells of the rows dropped,
    where those are known.
    """

    design: Design
    outcome: Hashable
    y: Array
    cells: Array
    offset: float = 0.0
    blocks: Groups | None = None
    assignment_units: Groups | None = None
    has_whole_plots: bool = False
    covariates: dict[Hashable, Groups | Array] = field(default_factory=dict)
    dropped: int = 0
    dropped_cells: Array | None = None
    notes: tuple[str, ...] = ()
    centre: "CentrePoints | None" = None

    @property
    def assignment_noun(self) -> str:
        if self.assignment_units is None:
            return "unit"
        return "whole plot" if self.has_whole_plots else "cluster"

    @property
    def slopes(self) -> int:
        """A numeric covariate has one slope, and text has one for each label after its first."""
        return sum(len(x) - 1 if isinstance(x, Groups) else 1 for x in self.covariates.values())

    def __getitem__(self, rows: Array) -> "Experiment":
        """Keep some rows."""
        units = self.assignment_units
        return replace(
            self,
            y=self.y[rows],
            cells=self.cells[rows],
            blocks=None if self.blocks is None else self.blocks[rows],
            assignment_units=None if units is None else units[rows],
            covariates={name: values[rows] for name, values in self.covariates.items()},
        )

    def noting(self, note: str) -> "Experiment":
        return replace(self, notes=(*self.notes, note))

    @contextmanager
    def noting_refusals(self) -> Iterator[None]:
        """Add the notes to a refusal: a cell may be short only because rows were dropped."""
        try:
            yield
        except DesignError as error:
            raise DesignError(" ".join([str(error), *self.notes])) from None


@dataclass(frozen=True)
class CentrePoints:
    """The runs at the centre, which are the rows ``is_centre`` of the experiment ``whole``.

    ``midpoints`` maps the place of each factor that has a centre to its label there. In ``cells``
    those factors are at their first level, so the numbers differ only by the other factors.
    """

    whole: Experiment
    is_centre: Array
    midpoints: dict[int, Any]

    @property
    def is_beside_corners(self) -> bool:
        """Whether some block holds both centre points and corners, or there are no blocks."""
        return self.whole.blocks is None or not self.whole.blocks.is_nested_in(self.is_centre)

    @property
    def y(self) -> Array:
        y: Array = self.whole.y[self.is_centre]
        return y

    @property
    def cells(self) -> Array:
        cells: Array = self.whole.cells[self.is_centre]
        return cells
