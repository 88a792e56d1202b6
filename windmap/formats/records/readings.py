"""From a file's channels to the values of its batch, with an account of what was left unused."""

import contextlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.plausibility.profiles import warn_of_levels
from windmap.formats.records.batch import Batch
from windmap.formats.records.channels import Channel, unit_for
from windmap.formats.records.components import from_components, refuse_averaged
from windmap.formats.tables.numbers import Floats

ValuesOf = Callable[[Channel], Floats]


def add_channels(
    batch: Batch,
    channels: Sequence[Channel],
    chosen: dict[str, Channel],
    options: ReadOptions,
    values_of: ValuesOf,
) -> None:
    """Add the ``chosen`` channels. Other anemometers and vanes come as ``speed:HEADING``, to be checked."""
    for channel in chosen.values():
        _add(batch, channel, options, values_of)
    used = {part.column for channel in chosen.values() for part in channel.components or [channel]}
    for channel in (channel for channel in channels if channel.column not in used):
        batch.unused.append(channel.heading)
        if channel.variable in ("speed", "direction") and not channel.components:
            # A fault in a column that no one asked for stops nothing.
            with contextlib.suppress(InputError):
                values = _values(batch, channel, options, values_of)
                batch.values[f"{channel.variable}:{channel.heading}"] = values
    speeds = {f"speed:{c.heading}": c for c in channels if c.variable == "speed"} | chosen
    levels = {name: c for name, c in speeds.items() if c.variable == "speed" and name in batch.values}
    warn_of_levels(batch.label, [(c.label, c.height, batch.values[name]) for name, c in levels.items()])
    if "speed" in chosen and (height := chosen["speed"].height):
        for station in batch.stations:
            batch.places[station] = batch.places.get(station, {}) | {"height": height}


def _add(batch: Batch, channel: Channel, options: ReadOptions, values_of: ValuesOf) -> None:
    if channel.components:
        if channel.variable != "direction":
            refuse_averaged(batch, channel.label)
        u, v = (_values(batch, replace(c, variable="speed"), options, values_of) for c in channel.components)
        batch.add(channel.variable, from_components(channel.variable, u, v))
        return
    values = values_of(channel)
    missing = None if channel.missing is None else np.isin(values, channel.missing)
    batch.add(channel.variable, values, unit_for(channel, options, batch.label), missing)


def _values(batch: Batch, channel: Channel, options: ReadOptions, values_of: ValuesOf) -> Floats:
    apart = replace(batch, values={}, notes=Counter())
    _add(apart, channel, options, values_of)
    return apart.values[channel.variable]
