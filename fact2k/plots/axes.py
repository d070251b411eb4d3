"""What the plots share: colours, new axes, and labels that stay text."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fact2k.experiment.experiment import Experiment

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # matplotlib is optional, and is imported only to draw

BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "0.4"

#: Each line's marker and dashes, colour and fill, which tell it apart in grey too.
LINE_STYLES = [
    ("o-", BLUE, BLUE),
    ("s--", VERMILION, "white"),
    ("^-.", "#009E73", "#009E73"),
    ("D:", "black", "white"),
    ("v-", "#CC79A7", "#CC79A7"),
    ("P--", "#E69F00", "white"),
    ("X-.", "#56B4E9", "#56B4E9"),
    ("h:", GREY, "white"),
]

#: Without these, matplotlib reads a label such as "$5 to $10" as a formula.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}

#: A plot has a row for each effect or cell of up to 8 factors.
MAX_PLOTTED_FACTORS = 8

LABEL_WIDTH = 32
_ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}


def new_axes(ax: Axes | None, height: float = 3.2) -> Axes:
    """Return the user's axes, or those of a new figure."""
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, which is fact2k's extra 'plots': pip install matplotlib"
        ) from error
    if ax is None:
        from matplotlib import pyplot as plt

        return plt.subplots(figsize=(6, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def labelled_rows(ax: Axes | None, labels: Sequence[str], inches: float) -> Axes:
    """Return axes with a row for each label from the top down, tall enough if they are new."""
    lines = max(label.count("\n") for label in labels) + 1
    ax = new_axes(ax, max(1.8, 0.9 + len(labels) * max(inches, 0.17 * lines + 0.1)))
    ax.set_yticks(range(len(labels)), labels, **AS_TEXT)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    return ax


def legend_above(ax: Axes, artists: Sequence[Any], labels: Sequence[str]) -> None:
    """Put a legend above the axes, where it hides no data."""
    # Labels are set afterwards, since matplotlib may drop one that starts with an underscore.
    blanks = [" "] * len(labels)
    legend = ax.legend(artists, blanks, ncols=2, frameon=False, **_ABOVE)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=wrapped(label, 26), **AS_TEXT)


def rows_left_out(experiment: Experiment) -> str:
    """Return the lines to add to a label, which count the rows that are not drawn."""
    centre = 0 if experiment.centre is None else len(experiment.centre.y)
    counts = {"centre points not shown": centre, "incomplete rows dropped": experiment.dropped}
    return "".join(f"\n({what}: {count:,})" for what, count in counts.items() if count)


def wrapped(label: object, width: int = LABEL_WIDTH) -> str:
    return textwrap.fill(str(label), width, break_on_hyphens=False)
