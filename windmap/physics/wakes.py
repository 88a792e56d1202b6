"""The wind at turbines that stand in each other's wakes, by Niayifar and Porté-Agel (2016).

Gaussian wakes widen with the turbulence at the turbine that sheds them, to which the wakes upwind have added.
The equations and constants are those of PyWake's ``Niayifar_PorteAgel_2016``, which the tests compare. Only
the pairs of turbines that a wake can join are computed, so a large farm takes a fraction of its time.
"""

import numpy as np
from numpy.typing import NDArray

from windmap.physics.arrays import Floats
from windmap.physics.turbine import STANDARD_DENSITY

# The Gaussian's growth for each metre downwind is a · turbulence intensity + b.
GROWTH = (0.3837, 0.003678)
# Its width at the rotor, in diameters, is this times √β. Momentum theory gives β below this thrust only.
INITIAL_WIDTH, HIGHEST_THRUST = 0.2, 0.899
# A wake is followed to this many standard deviations from its axis.
REACH = 3.2


def waked_speeds(
    places: NDArray[np.complexfloating],
    heights: Floats,
    rotors: Floats,
    thrust: Floats,
    thrust_step: float,
    speeds: Floats,
    directions: Floats,
    turbulence: float,
) -> Floats:
    """The mean wind over each rotor (m/s), by (direction, turbine, speed).

    ``places`` are east + 1j · north, and with ``heights`` and ``rotors`` in metres. ``thrust`` is the
    coefficient by (turbine, speed), at every ``thrust_step`` m/s from 0. The undisturbed wind has ``speeds``,
    ``directions`` in degrees, and an intensity of ``turbulence``.
    """
    turned = -1j * places * np.exp(1j * np.radians(directions))[:, None]
    order = np.argsort(-turned.real, axis=1)
    turned = np.take_along_axis(turned, order, 1)
    # From here on, arrays are by (direction, rank from the upwind edge), and then by speed.
    along, across, up, rotor = (
        np.asarray(part, np.float32) for part in (-turned.real, turned.imag, heights[order], rotors[order])
    )
    wind, coefficient, growth, width, stirring = np.zeros((5, *order.shape, len(speeds)), np.float32)
    widest_growth, widest = np.zeros((2, *order.shape), np.float32)

    for rank in range(len(places)):
        downwind, aside = along[:, [rank]] - along[:, :rank], across[:, [rank]] - across[:, :rank]
        reach = REACH * (widest[:, :rank] + widest_growth[:, :rank] * downwind) + rotor[:, [rank]] / 2
        direction, source = pair = np.nonzero((downwind > 0.01) & (np.abs(aside) < reach))
        distance, diameter = downwind[pair][:, None], rotor[pair][:, None]
        offset = np.hypot(aside[pair], up[direction, rank] - up[direction, source])[:, None]
        radius = rotor[direction, rank][:, None] / 2

        sigma = width[pair] + growth[pair] * distance
        at_axis = 1 - np.sqrt(np.maximum(1 - coefficient[pair] * (diameter**2 / 8) / sigma**2, 0))
        deficit = wind[pair] * at_axis * _over_rotor(sigma, radius, offset)
        # The added turbulence fills a circle of 2σ, and counts by the part of the rotor within it.
        covered = np.clip((2 * sigma + (radius - offset)) / (2 * radius), 0, 1)
        stirred = stirring[pair] * (distance / diameter) ** -0.32 * covered

        lost, added = np.zeros((2, len(directions), len(speeds)), np.float32)
        waked, firsts = np.unique(direction, return_index=True)
        lost[waked], added[waked] = np.add.reduceat(deficit, firsts), np.maximum.reduceat(stirred, firsts)
        wind[:, rank] = np.maximum(speeds - lost, 0)
        steps = np.minimum(np.rint(wind[:, rank] / thrust_step).astype(int), thrust.shape[1] - 1)
        coefficient[:, rank] = own = thrust[order[:, [rank]], steps]
        root = np.sqrt(1 - np.minimum(own, HIGHEST_THRUST))
        width[:, rank] = INITIAL_WIDTH * np.sqrt((1 + root) / (2 * root)) * rotor[:, [rank]]
        growth[:, rank] = GROWTH[0] * np.hypot(turbulence, added) + GROWTH[1]
        # Crespo and Hernández (1996), one diameter downwind.
        induction = (1 - np.sqrt(1 - np.minimum(own, 1))) / 2
        stirring[:, rank] = 0.73 * induction**0.8325 * turbulence**0.0325
        widest[:, rank], widest_growth[:, rank] = width[:, rank].max(1), growth[:, rank].max(1)
    return np.take_along_axis(wind, np.argsort(order, axis=1)[..., None], 1)


def _over_rotor(sigma: Floats, radius: Floats, offset: Floats) -> Floats:
    """The mean of a unit Gaussian over a disc: exact on its axis, and in the integral over all offsets."""
    spread = 0.5 / sigma**2
    on_axis = -np.expm1(-(radius**2) * spread) / (radius**2 * spread)
    return np.asarray(on_axis * np.exp(-(offset**2) * spread * on_axis))


def generic_thrust(speeds: Floats, power_kw: Floats, rotor: float) -> Floats:
    """The thrust coefficient that gives a rotor (m) this power, by momentum theory.

    Cp = η · 4a(1 − a)² and Ct = 4a(1 − a). The η of 0.78 and the highest Ct of 0.8 match the thrust curves of
    the NREL, IEA and DTU reference turbines. In winds below its best Cp, a running rotor keeps that thrust.

    >>> generic_thrust(np.array([8.0, 14.0]), np.array([1850.0, 3370.0]), 130).round(1).tolist()
    [0.8, 0.2]
    """
    induction = np.linspace(0, 0.276, 50)
    in_wind = STANDARD_DENSITY / 2 * np.pi / 4 * rotor**2 * np.maximum(speeds, 0.1) ** 3 / 1000
    thrust = np.interp(
        power_kw / in_wind, 0.78 * 4 * induction * (1 - induction) ** 2, 4 * induction * (1 - induction)
    )
    return np.asarray(np.maximum.accumulate(thrust[::-1])[::-1] * (power_kw > 0))
