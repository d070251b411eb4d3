"""A regular fraction, found from its runs, and the effects that it cannot tell apart.

Cell numbers are vectors of bits, added by XOR. The runs are a regular fraction when their
differences from one run are closed under that addition. They are then a full design in some *base*
factors, and every effect's column is a column of that base design, up to its sign. Nothing here is
as long as the 2^K cells, which a screening design could never list.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fact2k.design.factorial import MAX_LISTED_EFFECTS, Design, Term
from fact2k.errors import DesignError, listing
from fact2k.experiment.cell_counts import first_absent
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array
from fact2k.theory.design import effect_terms

#: Alias lists stop at the order that would take their average length past this.
MAX_ALIASES = 8
#: ``analyze`` writes out a fraction's weights, a row and a column for each run.
MAX_REPLICATED_RUNS = 2**12


@dataclass(frozen=True)
class RegularFraction:
    """A full design or a regular fraction of one.

    ``base`` has the places of the base factors. In the runs, the column of the factor in place k
    is ``signs[k]`` times the column of the base design's effect ``masks[k]``.
    """

    design: Design
    base: Term
    masks: tuple[int, ...]
    signs: tuple[int, ...]

    @property
    def runs(self) -> int:
        return 1 << len(self.base)

    @property
    def is_full(self) -> bool:
        return len(self.base) == self.design.k

    @property
    def alias_order(self) -> int:
        """The highest order of the aliases that are listed: at least 2."""
        orders = range(2, self.design.k + 1)
        most = MAX_ALIASES * self.runs
        return max((n for n in orders if self.design.count_effects(n) <= most), default=2)

    @property
    def resolution(self) -> int:
        """The fewest factors whose product is constant, or K + 1 in a full design."""
        columns, shortest = np.arange(self.runs), self.design.k + 1
        fewest = np.where(columns == 0, 0, shortest)  # of the factors so far, to make each column
        for mask in self.masks:
            shortest = min(shortest, int(fewest[mask]) + 1)
            fewest = np.minimum(fewest, fewest[columns ^ mask] + 1)
        return shortest

    def column(self, term: Term) -> tuple[int, int]:
        """Return the mask and the sign of an effect's column in the base design."""
        mask, sign = 0, 1
        for place in term:
            mask, sign = mask ^ self.masks[place], sign * self.signs[place]
        return mask, sign

    def require_separate(self, terms: list[Term]) -> None:
        """Refuse effects that share a column with one another, or with the mean."""
        owners = {0: "the mean"}
        for term in terms:
            label = self.design.term_name(term)
            if (owner := owners.setdefault(self.column(term)[0], label)) != label:
                raise DesignError(
                    f"In this fraction, {label} is aliased with {owner}. Leave it out."
                )

    def generators(self) -> list[str]:
        """Write each factor that is not a base factor as a product of those."""
        base = [(place, self.masks[place]) for place in self.base]
        return [
            f"{self.design.names[place]}={'-' if sign < 0 else ''}"
            + self.design.term_name(tuple(other for other, bit in base if mask & bit))
            for place, (mask, sign) in enumerate(zip(self.masks, self.signs, strict=True))
            if place not in self.base
        ]

    def leaders(self, max_order: int | None) -> list[Term]:
        """Return the first effect of each set of aliases, in the paper's order."""
        order = self.design.highest_order(max_order)
        if min(self.runs - 1, self.design.count_effects(order)) > MAX_LISTED_EFFECTS:
            raise DesignError(
                f"{self.runs:,} runs give {self.runs - 1:,} estimates, and a table is limited to "
                f"{MAX_LISTED_EFFECTS:,}. Ask for fewer, as with max_order=2."
            )
        # A leader without its last factor is a leader too, so only leaders need be extended.
        found: dict[int, Term] = {0: ()}
        queue = [0]
        for mask in queue:
            term = found[mask]
            if len(term) == order:
                break
            for place in range(term[-1] + 1 if term else 0, self.design.k):
                if (product := mask ^ self.masks[place]) not in found:
                    found[product] = (*term, place)
                    queue.append(product)
        return list(found.values())[1:]

    def aliases(self, leaders: list[Term]) -> Iterator[str]:
        """Yield what each leader's estimate adds to it, such as ``+ B:C - D:E``."""
        members: dict[int, list[tuple[Term, int]]] = defaultdict(list)
        for term in () if self.is_full else effect_terms(self.design.k, self.alias_order):
            mask, sign = self.column(term)
            members[mask].append((term, sign))
        for leader in leaders:
            mask, own_sign = self.column(leader)
            listed = [
                f"{'+' if sign == own_sign else '-'} {self.design.term_name(term)}"
                for term, sign in members[mask]
                if term != leader
            ]
            is_cut = len(listed) + 1 < 2**self.design.k // self.runs
            yield " ".join([*listed, "+ ..."] if is_cut else listed)


def find_fraction(design: Design, cells: Array) -> tuple[RegularFraction, Array]:
    """Return the fraction that these distinct cells form, and their numbers in its base design."""
    cells = cells.astype(np.uint64)
    steps = _independent_steps(design, cells)
    bits = design.strides
    # Adding a step flips its own base factor and no other, so this has them all at -.
    origin = int(cells[0])
    for place, step in steps.items():
        origin ^= step if origin & bits[place] else 0
    numbers = np.zeros_like(cells)
    for place in steps:
        numbers = 2 * numbers + (cells & bits[place] > 0)

    base_bits = [1 << shift for shift in reversed(range(len(steps)))]
    pairs = list(zip(base_bits, steps.values(), strict=True))
    if len(cells) < 2 ** len(steps):
        absent = first_absent(np.sort(numbers))
        for base_bit, step in pairs:
            origin ^= step if absent & base_bit else 0
        raise _irregular(design, len(cells), 2 ** len(steps), origin)

    masks = [sum(base_bit for base_bit, step in pairs if step & bit) for bit in bits]
    if 0 in masks:
        name = design.factors[masks.index(0)].name
        raise DesignError(f"The factor {name!r} has one level in the rows used. Leave it out.")
    # At the origin, a product of r base factors is (-1)^r.
    signs = [
        (1 if origin & bit else -1) * (-1) ** mask.bit_count()
        for bit, mask in zip(bits, masks, strict=True)
    ]
    return RegularFraction(design, tuple(steps), tuple(masks), tuple(signs)), numbers


def replicated_fraction(
    experiment: Experiment, refusal: DesignError
) -> tuple[Experiment, RegularFraction]:
    """Renumber the cells of a fraction from 0. If the experiment is none, raise the refusal.

    The rows that were dropped count too: losing half the cells does not make a fraction.
    """
    design, cells, dropped = experiment.design, experiment.cells, experiment.dropped_cells
    runs = np.unique(cells if dropped is None else np.append(cells, dropped))
    if not design.is_two_level or len(runs) == design.size:
        raise refusal
    try:
        fraction, _ = find_fraction(design, runs)
    except DesignError:
        raise refusal from None
    if fraction.resolution < 3:
        masks = fraction.masks
        twins = [name for place, name in enumerate(design.names) if masks.count(masks[place]) > 1]
        raise DesignError(
            f"The cell {design.cell_name(first_absent(runs))} is empty, and among {listing(twins)} "
            "some factors always change together, so their effects cannot be told apart. Add units "
            "in the empty cells, or keep one factor of each such set and report it as their sum."
        )
    if experiment.blocks is not None or experiment.pieces is not None:
        base = [design.factors[place].name for place in fraction.base]
        raise DesignError(
            f"This is a fraction, with {listing(fraction.generators())}, and a fraction must be "
            f"completely randomized. Name only the factors {base!r}, in which it is a full design. "
            "Each row then estimates a sum of aliases, which the report will not list: read the "
            "other factors from the interactions that generate them."
        )
    if len(runs) > MAX_REPLICATED_RUNS:
        raise DesignError(
            f"This fraction has {len(runs):,} runs, and the limit for a replicated one is "
            f"{MAX_REPLICATED_RUNS:,}. Give its cells' means to lenth()."
        )
    design, cells = replace(design, runs=tuple(runs.tolist())), runs.searchsorted(cells)
    return replace(experiment, design=design, cells=cells), fraction


def _independent_steps(design: Design, cells: Array) -> dict[int, int]:
    """Reduce the differences between cells to a basis by Gauss-Jordan elimination, modulo 2."""
    rows = cells ^ cells[0]
    steps: dict[int, int] = {}
    for place, bit in enumerate(design.strides):
        if (has_bit := rows & bit > 0).any():
            pivot = int(rows[has_bit.argmax()])
            rows[has_bit] ^= pivot
            steps = {other: step ^ pivot if step & bit else step for other, step in steps.items()}
            steps[place] = pivot
    return steps


def _irregular(design: Design, runs: int, needed: int, absent: int) -> DesignError:
    start = f"The {runs:,} cells used are neither a full design nor a regular fraction"
    regression = "fit the effects that matter by regression, which assumes that the rest are 0"
    if 4 * (needed - runs) <= needed:
        more = f" and {needed - runs - 1:,} more" if needed - runs > 1 else ""
        return DesignError(
            f"{start}: one of {needed:,} cells would also have the cell "
            f"{design.cell_name(absent)}{more}. Supply what is missing, or {regression}."
        )
    return DesignError(
        f"{start}, nor are the columns balanced and orthogonal, as in a Plackett-Burman design. "
        f"Check each run's levels for a slip. If they are right, {regression}."
    )
