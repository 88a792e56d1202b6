"""What a reader left unread, so that a default is never taken in silence beside it."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

log = logging.getLogger(__name__)

Clue = Callable[[str, Sequence[str]], bool]
"""Whether a heading and some of its cells could state the thing that was assumed."""

NUMBER = re.compile(r"(?<![\w.,/:-])\d+(?:[.,]\d+)?(?![\d/:-])")
MOST_NAMED, MOST_LETTERS = 8, 60


@dataclass(frozen=True)
class Account:
    """The columns and header lines of one file that gave no value."""

    label: str
    unread: Mapping[str, Sequence[str]]
    """Some cells under each heading. A header line is its own heading and its one cell."""

    def assume(self, taken: str, mend: str, clue: Clue | None = None, *, always: bool = False) -> None:
        """Say that a default was ``taken``, if something unread could have stated the value, or ``always``.

        A ``clue`` should go by the cells, since a heading may be in any language.
        """
        names = [
            heading[:MOST_LETTERS]
            for heading, cells in self.unread.items()
            if any(cells) and (clue is None or clue(heading, [cell for cell in cells if cell]))
        ]
        if names:
            more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
            log.warning(
                "%s: %s; not read: %s. %s", self.label, taken, ", ".join(names[:MOST_NAMED]) + more, mend
            )
        elif always:
            log.warning("%s: %s. %s", self.label, taken, mend)


def number_from(least: float, most: float) -> Clue:
    """The clue that most cells hold a number in this range.

    >>> number_from(10, 700)("Nabenhöhe", ["140", "98,5 m"]), number_from(10, 700)("Jahr", ["2015"])
    (True, False)
    """

    def holds(cell: str) -> bool:
        numbers = [
            (text.replace(",", "."), re.sub(r"[.,](?=\d{3}$)", "", text)) for text in NUMBER.findall(cell)
        ]
        return any(least <= float(form.replace(",", ".")) <= most for forms in numbers for form in forms)

    return lambda _, cells: 2 * sum(map(holds, cells)) >= len(cells)


def one_value(least: float, most: float) -> Clue:
    """The clue that a column or a line gives one number in this range, for all rows."""
    return lambda heading, cells: len(set(cells)) == 1 and number_from(least, most)(heading, cells)


def words(heading: str, cells: Sequence[str]) -> bool:
    """The clue that a column holds text, such as names."""
    return any(re.search(r"[^\W\d]", cell) for cell in cells)
