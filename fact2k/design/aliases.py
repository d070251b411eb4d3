"""A regular fraction, found from its runs, and the effects that it cannot tell apart.

Cell numbers are vectors of bits, added by XOR. The runs are a regular fraction when their
differences from one run are closed under that addition. They are then a full design in some *base*
factors, and every effect's column is a column of that base design, up to its sign. Nothing here is
as long as the 2^K cells, which a screening design could never list.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fact2k.design.factorial import Design, Term, require_listable
from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array
from fact2k.theory.design import effect_terms

#: Alias lists stop at the order that would take their average length past this.
MAX_ALIASES = 8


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
        columns = np.arange(self.runs)
        shortest = self.design.k + 1
        # fewest[c] is the fewest factors so far whose product is column c, or K + 1 if none is. A
        # new factor with that column makes a constant product that is one longer.
        fewest = np.where(columns == 0, 0, shortest)
        for mask in self.masks:
            shortest = min(shortest, int(fewest[mask]) + 1)
            fewest = np.minimum(fewest, fewest[columns ^ mask] + 1)
        return shortest

    def consists_of(self, cells: Array) -> bool:
        """Whether these distinct cells of the fraction are all of it, and every factor varies."""
        return len(cells) == self.runs and 0 not in self.masks

    def base_numbers(self, cells: Array) -> Array:
        """Return the cells' numbers in the base design."""
        numbers = np.zeros(len(cells), dtype=np.intp)
        for place in self.base:
            is_high = cells.astype(np.uint64) & self.design.strides[place] > 0
            numbers = 2 * numbers + is_high
        return numbers

    def cell(self, base_number: int) -> int:
        """Return the cell that has this number in the base design."""
        # A product of base factors changes sign with each one that is low.
        factors = zip(self.masks, self.signs, self.design.strides, strict=True)
        low = ~base_number
        return sum(bit for mask, sign, bit in factors if sign == (-1) ** (mask & low).bit_count())

    def column(self, term: Term) -> tuple[int, int]:
        """Return the mask and the sign of an effect's column in the base design."""
        mask = 0
        sign = 1
        for place in term:
            mask ^= self.masks[place]
            sign *= self.signs[place]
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
        """Return the leader of each set of aliases: its first effect in the paper's order."""
        order = self.design.highest_order(max_order)
        require_listable(min(self.runs - 1, self.design.count_effects(order)))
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

    def aliases(self, max_order: int | None) -> list[str]:
        """Write what each leader's estimate adds to it, such as ``+ B:C - D:E``."""
        return [
            " ".join([*listed, "+ ..."] if self.is_cut_short(listed) else listed)
            for listed in self.listed_aliases(max_order)
        ]

    def listed_aliases(self, max_order: int | None) -> list[list[str]]:
        """Return each leader's signed aliases, up to the order ``alias_order``."""
        members: dict[int, list[tuple[Term, int]]] = defaultdict(list)
        for term in () if self.is_full else effect_terms(self.design.k, self.alias_order):
            mask, sign = self.column(term)
            members[mask].append((term, sign))
        listed = []
        for leader in self.leaders(max_order):
            mask, own_sign = self.column(leader)
            others = [(term, sign * own_sign) for term, sign in members[mask] if term != leader]
            name = self.design.term_name
            listed.append([f"{'+' if sign > 0 else '-'} {name(term)}" for term, sign in others])
        return listed

    def is_cut_short(self, listed: list[str]) -> bool:
        """Whether a leader has more aliases than these."""
        return bool(len(listed) + 1 < 2**self.design.k // self.runs)


def enclosing_fraction(design: Design, cells: Array) -> RegularFraction:
    """Return the smallest regular fraction that holds these cells."""
    steps = _independent_steps(design, cells.astype(np.uint64))
    bits = design.strides
    # A step flips its own base factor and no other, so this leads to the cell with them all low.
    origin = int(cells[0])
    for place, step in steps.items():
        if origin & bits[place]:
            origin ^= step
    # A factor is the product of the base factors whose steps flip it.
    last_first = list(enumerate(reversed(steps.values())))
    masks = [sum(1 << shift for shift, step in last_first if step & bit) for bit in bits]
    # At the origin, a product of r base factors is (-1)^r.
    signs = [
        (1 if origin & bit else -1) * (-1) ** mask.bit_count()
        for bit, mask in zip(bits, masks, strict=True)
    ]
    return RegularFraction(design, tuple(steps), tuple(masks), tuple(signs))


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
