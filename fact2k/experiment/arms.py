"""Which cells each piece holds, in time and memory that are linear in the rows."""

from dataclasses import dataclass

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Sharing:
    """The group of each cell and of each piece, and each row's slot.

    Slots are numbered piece by piece, and within a piece by cell.
    """

    cell_groups: Array
    groups: Array
    slots: Array
    slot_pieces: Array
    slot_cells: Array

    @property
    def count(self) -> int:
        """The number of groups."""
        return int(self.cell_groups.max()) + 1


def share_cells(pieces: Groups, cells: Array, size: int) -> Sharing | None:
    """Return how the pieces share the cells, or None unless their groups hold each cell once."""
    # A group is known by its first cell, and every piece that holds a cell must agree on that.
    firsts = np.full(len(pieces), size - 1, dtype=cells.dtype)
    np.minimum.at(firsts, pieces.codes, cells)
    row_firsts = firsts.take(pieces.codes)
    if np.array_equal(row_firsts, cells):  # Each piece holds one cell, and so is one slot.
        groups = firsts.astype(np.intp)
        if np.bincount(groups, minlength=size).min() == 0:
            return None
        return Sharing(np.arange(size), groups, pieces.codes, np.arange(len(pieces)), groups)
    cells, cell_firsts = cells.astype(np.intp), np.full(size, -1, dtype=np.int32)
    cell_firsts[cells] = row_firsts
    if cell_firsts.min() < 0 or (cell_firsts.take(cells) != row_firsts).any():
        return None

    _, cell_groups, widths = np.unique(cell_firsts, return_inverse=True, return_counts=True)
    groups = cell_groups[firsts]
    piece_widths = widths[groups]
    if piece_widths.sum() > len(cells):
        return None
    by_group, group_starts = np.argsort(cell_groups, kind="stable"), widths.cumsum() - widths
    places = np.argsort(by_group) - group_starts[cell_groups]  # of each cell, within its group
    starts = piece_widths.cumsum() - piece_widths
    slots = starts.take(pieces.codes)
    slots += places.take(cells)
    slot_pieces = np.arange(len(pieces)).repeat(piece_widths)
    slot_cells = np.full(len(slot_pieces), -1)
    slot_cells[slots] = cells
    if slot_cells.min() < 0:
        return None
    return Sharing(cell_groups, groups, slots, slot_pieces, slot_cells)


def cell_sets(pieces: Groups, cells: Array) -> list[frozenset[int]]:
    """Return the cells of each piece. This is slow, and is for when ``share_cells`` has failed."""
    ends = np.bincount(pieces.codes).cumsum().tolist()
    listed = cells[np.argsort(pieces.codes, kind="stable")].tolist()
    return [frozenset(listed[start:end]) for start, end in zip([0, *ends], ends, strict=False)]


def short_pieces(pieces: Groups, cells: Array) -> Array:
    """For each piece, return one that holds all its cells and more, or -1 if there is none."""
    sets = cell_sets(pieces, cells)
    examples = {held: piece for piece, held in enumerate(sets)}
    fuller: dict[frozenset[int], int] = {}
    full_with: dict[int, list[frozenset[int]]] = {}  # by cell, the sets that lie in no other
    for held in sorted(examples, key=len, reverse=True):
        larger = (other for other in full_with.get(min(held), ()) if len(other) > len(held))
        fuller[held] = next((examples[other] for other in larger if held < other), -1)
        for cell in held if fuller[held] < 0 else ():
            full_with.setdefault(cell, []).append(held)
    return np.array([fuller[held] for held in sets])
