"""Runs whose factors' columns are orthogonal, though they are not a regular fraction.

Plackett and Burman's designs of 12, 20 and 24 runs are the usual ones. Each main effect can be
estimated, and each interaction is partly aliased with many of them (Plackett and Burman, 1946).
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fact2k.design.aliases import MAX_ALIASES
from fact2k.design.factorial import Design, Term
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True, eq=False)
class PlackettBurman:
    """``signs`` has a row for each run and a -1/+1 column for each factor.

    The methods are those of ``RegularFraction``, with a main effect for each estimate.
    """

    design: Design
    signs: Array

    @property
    def runs(self) -> int:
        return len(self.signs)

    def leaders(self, max_order: int | None) -> list[Term]:
        self.design.highest_order(max_order)  # refuses a bad value
        return [(place,) for place in range(self.design.k)]

    def column(self, term: Term) -> tuple[int, int]:
        return term[0] + 1, 1

    def aliases(self, max_order: int | None) -> list[str]:
        """Write the interactions' coefficients in each estimate, such as ``- 0.33 B:C``."""
        names = [self.design.term_name(pair) for pair in combinations(range(self.design.k), 2)]
        aliases = []
        for row in self._alias_matrix():
            shown = np.flatnonzero(row)[:MAX_ALIASES]
            listed = [f"{'+' if row[i] > 0 else '-'} {abs(row[i]):.2g} {names[i]}" for i in shown]
            aliases.append(" ".join([*listed, "+ ..."]))
        return aliases

    def _alias_matrix(self) -> Array:
        """Return X1'X2 / N, with a row for each factor and a column for each pair of factors."""
        first, second = np.triu_indices(self.design.k, 1)
        matrix: Array = self.signs.T @ (self.signs[:, first] * self.signs[:, second]) / self.runs
        return matrix

    def notes(self) -> list[str]:
        are_clear = not self._alias_matrix().any()
        notes = [
            f"Interactions{' of three or more factors' if are_clear else ''} are partly aliased "
            "with the main effects, and are not estimated; see the column aliases in tidy()."
        ]
        if self.design.k < self.runs - 1:
            notes.append(
                f"Only the {self.design.k} columns named are used, and these runs have room for "
                f"{self.runs - 1}. Unused columns of the design may be named too: they add small "
                "estimates, which the pseudo standard error needs."
            )
        return notes


def find_plackett_burman(design: Design, cells: Array) -> PlackettBurman | None:
    """Return the runs as such a design if each column is balanced and orthogonal to the others."""
    shifts = np.arange(design.k, dtype=np.uint64)[::-1]
    signs = 2.0 * (cells.astype(np.uint64)[:, None] >> shifts & np.uint64(1)) - 1
    is_orthogonal = np.array_equal(signs.T @ signs, len(cells) * np.eye(design.k))
    return PlackettBurman(design, signs) if is_orthogonal and not signs.sum(axis=0).any() else None
