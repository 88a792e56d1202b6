"""``map.png``. Pillow draws it: importing matplotlib would cost every build more than the whole picture."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont

from windmap.field.grid import Grid
from windmap.formats.output import replacing
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.pictures.captions import CAUTION, crs_text, distance_text
from windmap.pictures.legends import Legend, legend_of
from windmap.pictures.lines import coastline, flag_cells, graticule, station_places
from windmap.pictures.sheets import Manifest, Sheet, list_sheets

MAP = "map.png"
# In pixels: the longer side of the map, its place on the page, and the gap before the legend.
_SIDE, _LEFT, _TOP, _GAP = 1228, 110, 140, 40
_ROW, _SWATCH, _FOOT_ROW = 38, 46, 24
_INK, _GREY, _NO_DATA = "#1b2733", "#5b6773", "#dcdcdc"
_SMOOTHING = 3
_DOUBTS = {Flag.FAR_FROM_STATIONS: "Far from stations", Flag.NO_TERRAIN: "No detailed terrain"}
# A doubt about more than this share of the land is said in words, since hatching would hide the map.
_MOSTLY = 0.5
# The font has no glyphs for the scripts from here on, such as Hangul.
_FIRST_MISSING_GLYPH = "\u2e80"


@dataclass(frozen=True)
class _Frame:
    """The map's size, and its scale in pixels per cell."""

    grid: Grid
    scale: float

    @property
    def size(self) -> tuple[int, int]:
        return math.ceil(self.grid.width * self.scale), math.ceil(self.grid.height * self.scale)

    def spread(self, cells: NDArray[np.generic]) -> Image.Image:
        return Image.fromarray(cells.astype(np.uint8)).resize(self.size, Image.Resampling.NEAREST)

    def stencil(self, lines: Iterable[Floats], width: int, opacity: int) -> Image.Image:
        """Lines as a mask. Pillow's own are jagged, so they are drawn large and shrunk."""
        mask = Image.new("L", (self.size[0] * _SMOOTHING, self.size[1] * _SMOOTHING))
        draw = ImageDraw.Draw(mask)
        for line in lines:
            draw.line((line * self.scale * _SMOOTHING).ravel().tolist(), opacity, width)
        return mask.reduce(_SMOOTHING)


def write_map(folder: str | Path, manifest: Manifest) -> Path:
    """Draw the year's MWED at 80 m, or else the first layer and highest height built, and return the path."""
    sheets = list_sheets(folder, manifest)
    grid = sheets[0].grid
    frame = _Frame(grid, _SIDE / max(grid.width, grid.height))
    flags = flag_cells(sheets)
    doubtful, notes = _doubts(flags)
    picture, keys = _picture(frame, sheets, manifest, flags, doubtful)
    legend_left = _LEFT + frame.size[0] + _GAP
    legend_width = max(240, _SWATCH + 16 + max(_font(20).getlength(label) for label, _ in keys))
    width = math.ceil(max(legend_left + legend_width + _GAP, 1200))
    footer = _wrapped(" · ".join([*notes, _credits(manifest)]), width - _LEFT - _GAP)
    bottom = _TOP + max(frame.size[1], len(keys) * _ROW + 110)
    page = Image.new("RGB", (width, bottom + 80 + len(footer) * _FOOT_ROW), "white")
    page.paste(picture, (_LEFT, _TOP))
    _draw_graticule(page, frame)
    draw = ImageDraw.Draw(page)
    draw.text((_LEFT, 36), sheets[0].title, _INK, _font(38, bold=True))
    draw.text((_LEFT, 90), _subtitle(sheets[0], manifest), _GREY, _font(21))
    for row, (label, swatch) in enumerate(keys):
        page.paste(swatch, (legend_left, _TOP + row * _ROW))
        draw.text((legend_left + _SWATCH + 16, _TOP + (row + 0.5) * _ROW), label, _INK, _font(20), "lm")
    _draw_scale(draw, frame, legend_left, bottom)
    for row, line in enumerate(footer):
        draw.text((_LEFT, bottom + 56 + row * _FOOT_ROW), line, _GREY, _font(16))
    with replacing(Path(folder) / MAP) as temporary:
        page.save(temporary, compress_level=3)
    return Path(folder) / MAP


def _doubts(flags: NDArray[np.uint8]) -> tuple[NDArray[np.bool_], list[str]]:
    """The land to hatch, and words for the doubts that hold for most of it."""
    land, hatched, notes = flags & Flag.SEA.value == 0, np.zeros(flags.shape, bool), []
    for flag, words in _DOUBTS.items():
        doubtful = land & (flags & flag.value > 0)
        if doubtful.sum() > _MOSTLY * land.sum():
            notes.append(f"{words}: {doubtful.sum() / land.sum():.0%} of the land")
        else:
            hatched |= doubtful
    return hatched, notes


def _picture(
    frame: _Frame,
    sheets: Sequence[Sheet],
    manifest: Manifest,
    flags: NDArray[np.uint8],
    doubtful: NDArray[np.bool_],
) -> tuple[Image.Image, list[tuple[str, Image.Image]]]:
    """The map itself, and a label and a swatch for each thing that it shows."""
    legend, cells = legend_of(sheets[0].name, sheets), sheets[0].overview(_SIDE)
    classes = np.where(np.isnan(cells), len(legend.colours), np.digitize(cells, legend.breaks))
    picture = frame.spread(classes)
    picture.putpalette([part for colour in (*legend.colours, _NO_DATA) for part in ImageColor.getrgb(colour)])
    picture, keys = picture.convert("RGB"), _class_keys(legend, classes)
    if np.isnan(cells).any():
        keys.append(("No data", _swatch(_NO_DATA)))
    if doubtful.any():
        picture.paste(_INK, mask=_hatch(np.asarray(frame.spread(doubtful))))
        keys.append(("Land short of data", _swatch("white")))
        keys[-1][1].paste(
            _INK, mask=_hatch(np.pad(np.ones((_ROW - 12, _SWATCH), np.uint8), ((6, 6), (0, 0))))
        )
    picture.paste(_INK, mask=frame.stencil(coastline(flags, frame.grid), 4, 235))
    places = station_places(manifest["stations"], frame.grid) * frame.scale
    places = places[((places >= 0) & (places <= frame.size)).all(1)]
    if len(places):
        keys.append(("Station", _swatch("white")))
        _draw_dots(picture, places, 11 if len(places) < 200 else 8)
        _draw_dots(keys[-1][1], np.array([[_SWATCH / 2, _ROW / 2]]), 11)
    return picture, keys


def _class_keys(legend: Legend, classes: NDArray[np.integer]) -> list[tuple[str, Image.Image]]:
    """The highest class first. Of the sixteen sets of flags, only those on the map."""
    shown = range(len(legend.labels))
    many_codes = legend.codes is not None and len(legend.codes) > 12
    return [
        (legend.labels[index], _swatch(legend.colours[index]))
        for index in reversed(shown)
        if not many_codes or index in classes
    ]


def _swatch(colour: str) -> Image.Image:
    return Image.new("RGB", (_SWATCH, _ROW), colour)


def _hatch(where: NDArray[np.uint8]) -> Image.Image:
    rows, columns = (np.arange(size, dtype=np.uint16) for size in where.shape)
    return Image.fromarray(where * ((rows[:, None] + columns) % 8 == 0) * np.uint8(130))


def _draw_dots(picture: Image.Image, places: Floats, size: int) -> None:
    dot = Image.new("RGBA", (size * 8, size * 8))
    ImageDraw.Draw(dot).ellipse((0, 0, size * 8 - 1, size * 8 - 1), "#d7301f", "white", 11)
    dot = dot.reduce(8)
    for x, y in (places - size / 2).round().astype(int).tolist():
        picture.paste(dot, (x, y), dot)


def _draw_graticule(page: Image.Image, frame: _Frame) -> None:
    meridians, parallels = graticule(frame.grid)
    lines = [line for parts in (*meridians.values(), *parallels.values()) for line in parts]
    page.paste(_INK, (_LEFT, _TOP), frame.stencil(lines, 3, 45))
    draw, (width, height) = ImageDraw.Draw(page), frame.size
    draw.rectangle((_LEFT - 1, _TOP - 1, _LEFT + width, _TOP + height), outline=_INK)
    free = -math.inf
    for label, x in _crossings(meridians, 1, frame.grid.height):
        if (middle := _LEFT + x * frame.scale) >= free:
            draw.text((middle, _TOP + height + 12), label, _GREY, _font(18), "mt")
            free = middle + _font(18).getlength(label) + 20
    free = -math.inf
    for label, y in _crossings(parallels, 0, 0):
        if (middle := _TOP + y * frame.scale) >= free:
            draw.text((_LEFT - 10, middle), label, _GREY, _font(18), "rm")
            free = middle + _FOOT_ROW


def _crossings(lines: dict[str, list[Floats]], axis: int, edge: float) -> list[tuple[str, float]]:
    """Where the labelled lines end on one edge of the map, in order along it."""
    ends = [(label, end) for label, parts in lines.items() for line in parts for end in (line[0], line[-1])]
    on_edge = [(label, end[1 - axis]) for label, end in ends if abs(end[axis] - edge) < 1e-6]
    return sorted(on_edge, key=lambda crossing: crossing[1])


def _draw_scale(draw: ImageDraw.ImageDraw, frame: _Frame, left: int, bottom: int) -> None:
    metres_per_pixel = frame.grid.resolution / frame.scale
    longest = 220 * metres_per_pixel
    power = 10 ** math.floor(math.log10(longest))
    metres = max(size * power for size in (1, 2, 5) if size * power <= longest)
    length = metres / metres_per_pixel
    draw.rectangle((left, bottom - 9, left + length, bottom), "white", _INK)
    draw.rectangle((left, bottom - 9, left + length / 2, bottom), _INK)
    draw.text((left, bottom - 18), "0", _INK, _font(18), "ls")
    draw.text((left + length, bottom - 18), distance_text(metres), _INK, _font(18), "ms")


def _subtitle(sheet: Sheet, manifest: Manifest) -> str:
    parts = ["Whole year", f"{distance_text(sheet.grid.resolution)} cells", crs_text(sheet.grid.crs)[:50]]
    parts += ["the paper's method"] * (manifest["method"] == "paper")
    return "  ·  ".join(part for part in parts if max(part, default="") < _FIRST_MISSING_GLYPH)


def _credits(manifest: Manifest) -> str:
    drawable = [credit for credit in manifest["credits"] if max(credit, default="") < _FIRST_MISSING_GLYPH]
    rest = ["Further credits in atlas.json"] * (len(drawable) < len(manifest["credits"]))
    return " · ".join([CAUTION, *drawable, *rest])


def _wrapped(text: str, width: float) -> list[str]:
    lines, used = [""], 0.0
    for word in text.split():
        length = _font(16).getlength(f"{word} ")
        if used + length > width:
            lines, used = [*lines, ""], 0
        lines[-1], used = f"{lines[-1]}{word} ", used + length
    return lines


@functools.cache
def _font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    """DejaVu Sans, which matplotlib ships, so that the picture is the same on every machine."""
    file = f"matplotlib/mpl-data/fonts/ttf/DejaVuSans{'-Bold' * bold}.ttf"
    return ImageFont.truetype(str(distribution("matplotlib").locate_file(file)), size)
