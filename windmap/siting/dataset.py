"""The files of an atlas as one lazy dataset."""

import rioxarray
import xarray as xr

from windmap.field.heights import STACK_BANDS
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
        return (
            xr.Variable(("month", "y", "x"), image.data)
            if name in PERIOD_LAYERS
            else xr.Variable((STACKS[name][0], "y", "x"), image.data, STACKS[name][1]._asdict())
            if name in STACKS
            else xr.Variable(("y", "x"), image.data[0])
        )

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
    layers = layers.assign_coords({STACKS[name][0]: STACK_BANDS[STACKS[name][0]] for name in stacks})
    return layers.rio.write_crs(cells.crs, inplace=True).rio.write_transform(cells.affine, inplace=True)
