"""The files of an atlas as one lazy dataset."""

import rioxarray
import xarray as xr

from windmap.physics.layers import LAYERS, PERIOD_LAYERS, STACKS, SUPPORT_LAYERS
from windmap.store.cells import BLOCK
from windmap.store.folder import Store
from windmap.store.manifest import layer_file


def open_layers(store: Store) -> xr.Dataset:
    """The layers in the shape that a build has them: (height, month, y, x), where month 0 is the year."""

    def bands(name: str, height: float) -> xr.Variable:
        image = rioxarray.open_rasterio(
            store.path(name, height), chunks={"band": 1, "y": BLOCK, "x": BLOCK}, lock=False
        )
        assert isinstance(image, xr.DataArray)
        dimension = "month" if name in PERIOD_LAYERS else STACKS[name][0] if name in STACKS else ""
        attributes = STACKS[name][1]._asdict() if name in STACKS else None
        if dimension:
            return xr.Variable((dimension, "y", "x"), image.data, attributes)
        return xr.Variable(("y", "x"), image.data[0], attributes)

    variables = {
        name: xr.Variable.concat([bands(name, height) for height in store.heights], "height")
        for name in store.layers
    }
    variables |= {name: bands(name, store.default_height) for name in SUPPORT_LAYERS}
    for name, variable in variables.items():
        variable.attrs = (LAYERS | SUPPORT_LAYERS)[name]._asdict()
    stacks = [name for name in STACKS if layer_file(name) in store.manifest["files"]]
    variables |= {name: bands(name, store.default_height) for name in stacks}
    cells = store.cells
    layers = xr.Dataset(variables, {"height": store.heights, "month": range(13), "y": cells.y, "x": cells.x})
    layers = layers.assign_coords(
        {STACKS[name][0]: store.bands_of(name) for name in stacks if STACKS[name][0]}
    )
    return layers.rio.write_crs(cells.crs, inplace=True).rio.write_transform(cells.affine, inplace=True)
