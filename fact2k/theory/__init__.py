"""Lu (2016) on plain arrays, formula by formula.

Everything here works on floats, on fractions and on SymPy symbols, and keeps the last two
exact. Cells are numbered from 0, and effect vectors start with the null effect. There are
N units, K factors and J = 2^K cells.
"""

from fact2k.theory import neyman, regression
from fact2k.theory.arithmetic import exact, inverse
from fact2k.theory.assignment import all_assignments, count_assignments
from fact2k.theory.design import model_matrix
from fact2k.theory.population import Population

__all__ = [
    "Population",
    "all_assignments",
    "count_assignments",
    "exact",
    "inverse",
    "model_matrix",
    "neyman",
    "regression",
]
