"""What a project is planned with: a turbine, its spacing and its losses."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from windmap.errors import InputError
from windmap.physics.losses import Losses
from windmap.physics.turbine import STANDARD_DENSITY, PowerCurve

log = logging.getLogger(__name__)

YEAR_HOURS = 8760
SPACING_RANGE = (2, 50)
# Rated power over swept area (W/m²). Real turbines have 150 to 700.
SPECIFIC_POWER_RANGE = (80, 1200)
USUAL_POWER_COEFFICIENT = 0.45


class Spacing(NamedTuple):
    """Rotor diameters between turbines, along the prevailing wind and across it."""

    along: float
    across: float

    @classmethod
    def usual(cls, offshore: bool) -> "Spacing":
        return cls(7, 7 if offshore else 4)

    @classmethod
    def parse(cls, given: float | str | Sequence[float]) -> "Spacing":
        """
        >>> Spacing.parse("8x3.5"), Spacing.parse(5)
        (Spacing(along=8.0, across=3.5), Spacing(along=5.0, across=5.0))
        """
        parts = re.split("[,x×]", given.lower().replace("d", "")) if isinstance(given, str) else given
        low, high = SPACING_RANGE
        try:
            numbers = np.array(parts, float).ravel().tolist()
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 2) or not all(low <= number <= high for number in numbers):
            raise InputError(
                f"--spacing {given} is no spacing. Give rotor diameters from {low} to {high}, not metres: "
                "one number, or along and across the wind, as in 7,4."
            )
        return cls(numbers[0], numbers[-1])

    @property
    def ground(self) -> float:
        """The ground that one turbine takes, in square rotor diameters."""
        return self.along * self.across


@dataclass(frozen=True)
class Design:
    curve: PowerCurve
    rated_kw: float
    rotor: float
    """The diameter (m)."""
    spacing: Spacing | None
    """None for the usual one."""
    losses: Losses


@dataclass(frozen=True)
class Fleet:
    """The design and the hub height (m) of each turbine of a farm."""

    designs: list[Design]
    heights: np.ndarray

    @classmethod
    def alike(cls, design: Design, height: float, count: int) -> "Fleet":
        return cls([design] * count, np.full(count, float(height)))

    def __getitem__(self, turbines: np.ndarray) -> "Fleet":
        return Fleet([self.designs[at] for at in turbines], self.heights[turbines])

    @property
    def rotors(self) -> np.ndarray:
        return np.array([design.rotor for design in self.designs])

    @property
    def rated_kw(self) -> np.ndarray:
        return np.array([design.rated_kw for design in self.designs])

    def groups(self) -> list[tuple[Design, float, np.ndarray]]:
        """Each design and height with the indices of its turbines, the most numerous first."""
        found: dict[tuple[Design, float], list[int]] = {}
        for at, kind in enumerate(zip(self.designs, self.heights.tolist(), strict=True)):
            found.setdefault(kind, []).append(at)
        return sorted(((*kind, np.array(own)) for kind, own in found.items()), key=lambda kind: -len(kind[2]))


def plan(
    curve: PowerCurve,
    height: float,
    rotor: float | None,
    spacing: float | str | Sequence[float] | None,
    losses: Mapping[str, float | str] | None,
) -> Design:
    """A design from a user's options, each of them checked."""
    if curve.rated_power is None:
        raise InputError(f"{curve.name} is a normalised curve, which gives no MW. Give a curve in kW.")
    rotor = curve.rotor_diameter if rotor is None else rotor
    if rotor is None:
        raise InputError(f"{curve.name} states no rotor diameter. Give it in metres with --rotor.")
    low, high = SPECIFIC_POWER_RANGE
    if not (rotor > 0 and low <= 1000 * curve.rated_power / (np.pi / 4 * rotor**2) <= high):
        raise InputError(
            f"A rotor of {rotor:g} m does not fit {curve.name}, which has {curve.rated_power:,g} kW. Give "
            "--rotor its diameter in metres, and check that the curve is in kW."
        )
    if rotor / 2 >= height:
        log.warning("A rotor of %g m would touch the ground from a hub at %g m. Set --height.", rotor, height)
    stated = None if spacing is None else Spacing.parse(spacing)
    return Design(curve, curve.rated_power, float(rotor), stated, _losses(losses or {}))


def likely_rotor(curve: PowerCurve) -> float | None:
    """The curve's rotor diameter (m), or else the one that gives its power at a usual best efficiency."""
    if curve.rotor_diameter or not curve.rated_power:
        return curve.rotor_diameter
    loaded = (curve.shares > 0.1) & (curve.speeds > 0)
    power_per_wind = 1000 * curve.rated_power * curve.shares[loaded] / curve.speeds[loaded] ** 3
    rotor = round(np.sqrt(8 / np.pi * power_per_wind.max() / (STANDARD_DENSITY * USUAL_POWER_COEFFICIENT)), 1)
    log.warning("%s states no rotor diameter; its power suggests %g m. --rotor sets it.", curve.name, rotor)
    return float(rotor)


def _losses(given: Mapping[str, float | str]) -> Losses:
    names, shares = [field.name for field in fields(Losses)], {}
    for name, value in given.items():
        if name not in names:
            raise InputError(f"--loss knows {', '.join(names)}, but not {name!r}.")
        text = str(value).strip()
        try:
            shares[name] = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            shares[name] = np.nan
        # 0.97 is more likely an availability, and 0.5 half a per cent, than a loss.
        if not 0 <= shares[name] < 0.5:
            raise InputError(
                f"--loss {name}={value} is no loss. Give the energy that is lost, under 50 %, as in "
                f"{name}=3% or {name}=0.03."
            )
    return Losses(**shares)
