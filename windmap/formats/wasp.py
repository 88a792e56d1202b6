"""WAsP's files: a point's ``.tab`` of frequencies by sector and speed, and a ``.wrg`` grid of Weibulls."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from windmap.errors import InputError
from windmap.formats.tables.numbers import Floats
from windmap.physics import weibull

# The most speed bins that WAsP takes.
MOST_BINS = 50


class SectorClimate(NamedTuple):
    """The wind of some cells. Sectors are on the first axis, and the first is centred on north."""

    frequency: Floats
    mean_speed: Floats
    """m/s, by sector."""
    mean_cube: Floats
    """m³/s³, of all sectors together."""

    def weibulls(self) -> tuple[Floats, Floats]:
        """One shape k, and each sector's scale A (m/s), that keep every mean speed and the mean cube."""
        pattern_factor = self.mean_cube / (self.frequency * self.mean_speed**3).sum(0)
        shape, unit_scale = weibull.from_moments(1.0, pattern_factor)
        return np.asarray(shape), self.mean_speed * unit_scale


def tab_text(
    speed: ArrayLike,
    sector: ArrayLike,
    sectors: int,
    height: float,
    title: str,
    lat: float = 0,
    lon: float = 0,
) -> str:
    """The table for speeds (m/s) at ``height`` (m), with their sector numbers; 0 is centred on north.

    The lines are: a title; latitude, longitude and height; the number of sectors, a speed factor and a
    direction offset; the sectors' frequencies in per cent; then each bin's upper speed, and its share of
    each sector in per mille.

    A speed with no direction, sector −1, is shared out as the other speeds of its bin are. Leaving it out
    would drop the calms and raise the mean.
    """
    speed, sector = np.asarray(speed, float), np.asarray(sector)
    speed, sector = speed[~np.isnan(speed)], sector[~np.isnan(speed)]
    # A speed logged as exactly 5 lies as likely just below that edge as above it, so each bin gets half.
    bins = np.r_[np.floor(speed), np.maximum(np.ceil(speed) - 1, 0)].astype(int)
    counts = np.zeros((bins.max() + 1, sectors + 1))
    np.add.at(counts, (bins, np.tile(sector, 2)), 0.5)
    counts, unplaced = counts[:, :-1], counts[:, -1:]
    pattern = np.where(counts.any(1, keepdims=True), counts, counts.sum(0) if counts.any() else 1)
    counts = counts + unplaced * pattern / pattern.sum(1, keepdims=True)
    return _tab_text(counts, 1, height, title, lat, lon)


def climate_tab_text(climate: SectorClimate, height: float, title: str, lat: float, lon: float) -> str:
    """The table of one cell's sector Weibulls."""
    shape, scale = climate.weibulls()
    fastest = scale.max() * np.log(1e6) ** (1 / shape)
    # Readers put a bin's wind at its middle, so wide bins would add energy to a light wind.
    width = 0.5 if fastest <= MOST_BINS / 2 else 1.0
    edges = np.r_[width * np.arange(min(np.ceil(fastest / width), MOST_BINS)), np.inf]
    shares = np.diff(weibull.cdf(edges[:, None], shape, np.maximum(scale, 1e-3)), axis=0)
    return _tab_text(shares * climate.frequency, width, height, title, lat, lon)


def _tab_text(counts: Floats, width: float, height: float, title: str, lat: float, lon: float) -> str:
    totals = counts.sum(0)
    per_mille = enumerate(1000 * counts / np.where(totals > 0, totals, 1), 1)
    lines = [
        _romanised(" ".join(title.split())),
        f"{lat:.5f} {lon:.5f} {height:.2f}",
        f"{len(totals)} 1.00 0.00",
        " " * 5 + "".join(f" {share:8.3f}" for share in 100 * totals / totals.sum()),
        *(f"{top * width:5.1f}" + "".join(f" {share:8.3f}" for share in row) for top, row in per_mille),
    ]
    return "\n".join(lines) + "\n"


def _romanised(text: str) -> str:
    """Hangul in Latin letters, and Latin without accents, as WAsP knows no UTF-8. Other scripts stay.

    >>> _romanised("대관령 Río Høvsøre 北")
    'Daegwanryeong Rio Hovsore 北'
    """

    def spelt(character: str) -> str:
        name = unicodedata.name(character, "")
        if found := re.match(r"HANGUL SYLLABLE (\w+)|LATIN (?:SMALL|CAPITAL) LETTER (\w\w?)\b", name):
            return found[2] if character.isupper() else (found[1] or found[2]).lower()
        return character

    def word(found: re.Match[str]) -> str:
        letters = "".join(map(spelt, found[0]))
        return letters if found[0][0].islower() else letters[0].upper() + letters[1:]

    return re.sub(r"\w+", word, unicodedata.normalize("NFC", text))


def wrg_header(x: Floats, y: Floats, resolution: float) -> str:
    """The first line of a grid with these cell centres."""
    return f"{len(x)} {len(y)} {x.min():.10g} {y.min():.10g} {resolution:.10g}\n"


def wrg_rows(
    x: Floats, y: Floats, elevation: Floats, height: float, power_density: Floats, climate: SectorClimate
) -> str:
    """A line of fixed widths for each cell. A cell with no data has frequencies and scales of 0.

    Each sector has its frequency in per mille, A in tenths of m/s and k in hundredths. A space leads each.
    """
    known = np.isfinite(climate.mean_cube + climate.mean_speed.sum(0))
    frequency, speed = (np.where(known, values, 1 / len(values)) for values in climate[:2])
    cube, mean = np.where(known, climate.mean_cube, 1), (frequency * speed).sum(0)
    per_mille = np.diff(np.rint(1000 * frequency.cumsum(0)), axis=0, prepend=0)
    frequency = per_mille / 1000
    speed = speed * mean / (frequency * speed).sum(0)
    shape, scale = SectorClimate(frequency, speed, cube).weibulls()
    sectors = np.stack(
        np.broadcast_arrays(per_mille.clip(max=999), _rounded_in_turn(10 * scale, frequency), 100 * shape), 1
    )
    whole_shape, whole_scale = weibull.from_moments(mean, cube)
    # Readers divide by k, so it is never 0.
    sectors = np.where(known, np.rint(sectors), np.array([0, 0, 200])[:, None])
    fields = [
        (x, 10, 2),
        (y, 10, 2),
        (np.nan_to_num(elevation), 7, 1),
        (np.where(known, whole_scale, 0), 5, 2),
        (np.where(known, whole_shape, 2), 6, 3),
        (np.where(known, power_density, 0), 15, 1),
    ]
    cells = [[_fitted(value, width, most) for value in values.tolist()] for values, width, most in fields]
    # A height such as 112.5 fills its five places, so the elevation's last is the space before it.
    cells.insert(3, [f" {height:5.1f}"] * len(x))
    line = "GridPoint " + "%s" * len(cells) + f"{len(sectors):3d}" + "%4d%4d%5d" * len(sectors) + "\n"
    numbers = sectors.reshape(-1, len(x)).astype(int).tolist()
    return "".join(line % row for row in zip(*cells, *numbers, strict=True))


def _rounded_in_turn(values: Floats, weights: Floats) -> Floats:
    """Whole numbers, each rounded the way that undoes the weighted error so far, heaviest first.

    Plain rounding of A to 0.1 m/s would put up to 3 % into the energy of a rose with equal speeds.
    """
    rounded, owed, cells = np.floor(values), np.zeros(values.shape[1]), np.arange(values.shape[1])
    for sector in np.argsort(-weights, axis=0, kind="stable"):
        weight = np.maximum(weights[sector, cells], 1e-9)
        owed += weight * (values[sector, cells] - rounded[sector, cells])
        up = owed > weight / 2
        rounded[sector, cells] += up
        owed -= weight * up
    return rounded


def _fitted(value: float, width: int, decimals: int) -> str:
    """With decimals dropped until a space leads, since some readers split at spaces and not by width.

    The point always stays: Fortran would read 100 as 10.0.
    """
    while (text := f"{value:#{width}.{decimals}f}")[0] != " " and decimals:
        decimals -= 1
    return text


def is_tab(text: str) -> bool:
    """Whether text begins as a ``.tab`` does. The suffix does not say: tab-delimited tables have it too."""
    rows = [_numbers(line) for line in text.splitlines()[1:12] if line.strip()]
    return len(rows) > 2 and {len(rows[0]), len(rows[1])} <= {3, 4} and len(rows[:4][-1]) > 4


def read_tab(text: str, label: str) -> tuple[Floats, Floats, Floats]:
    """Each sector's central direction, frequency and mean speed (m/s), which is NaN for an empty one."""
    lines = [(at, _numbers(line)) for at, line in enumerate(text.splitlines()[1:], 2) if line.strip()]
    sectors, factor, offset, *variant = lines[1][1]
    if any(variant) or not (factor > 0 and np.isfinite(offset)):
        raise InputError(
            f"{label}, line {lines[1][0]} must hold the number of sectors, a speed factor above 0 and a "
            "direction offset. Save it as a standard WAsP .tab."
        )
    for at, (line, row) in enumerate(lines[2:]):
        if len(row) != sectors + (at > 0) or not (np.isfinite(row) & (row >= 0)).all():
            what = "a speed and " if at else ""
            raise InputError(
                f"{label}, line {line} must hold {what}{sectors:g} frequencies, none below 0. Save it again."
            )
    if len(lines) < 4:
        raise InputError(f"{label} has no speed bins, so it is cut short. Save it again.")
    frequency, table = lines[2][1], np.array([row for _, row in lines[3:]])
    edges, shares = factor * np.r_[0, table[:, 0]], table[:, 1:]
    for at in np.flatnonzero(np.diff(edges[1:]) <= 0)[:1]:
        raise InputError(
            f"{label}, line {lines[at + 4][0]}: the speed must be above that of the line before."
        )
    totals = np.where(shares.any(0), shares.sum(0), np.nan)
    mean_speed = (edges[:-1] + edges[1:]) / 2 @ shares / totals
    return offset + np.arange(len(frequency)) * 360 / len(frequency), frequency, mean_speed


def _numbers(line: str) -> Floats:
    """Nothing, if the line has words. Spaces part the numbers, so a comma is a decimal one."""
    try:
        return np.array(line.replace(",", ".").split(), float)
    except ValueError:
        return np.empty(0)
