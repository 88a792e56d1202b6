import pickle

import numpy as np
import pytest

from windmap.field import lattice
from windmap.field.grid import Mesh, Points
from windmap.field.lattice import Lattice, bilinear, sharpened, smoothed, spread

CRS = "EPSG:32652"


def slope(nodes):
    return {"height": np.stack([nodes.x + 2 * nodes.y] * 4)}


def test_cells_across_more_tiles_than_are_kept_make_each_once(monkeypatch):
    made = []

    def counted(nodes):
        made.append((nodes.x.min(), nodes.y.min()))
        return slope(nodes)

    monkeypatch.setattr(lattice, "CACHE_BYTES", 0)
    x, y = np.meshgrid(np.arange(1300.0, 9000, 1000), np.arange(1100.0, 6000, 1000))
    means, _ = Lattice(CRS, 250, 0, counted, 2000).cell_means(Points.projected(CRS, x, y, 1000), "height")
    assert len(made) == len(set(made)) > 9
    np.testing.assert_allclose(means["height"][0], x + 2 * y, rtol=1e-5)


@pytest.mark.parametrize("first", [125.0, 310.0], ids=["on nodes", "between them"])
def test_a_plane_comes_back_on_a_mesh_and_at_points_and_after_pickling(first):
    mesh = Mesh(CRS, np.arange(first, 7000, 500), np.arange(first, 5000, 250)[::-1], 250)
    plane = Lattice(CRS, 250, 500, slope, 2000)
    for field in (plane, pickle.loads(pickle.dumps(plane))):
        for points in (mesh, Points.projected(CRS, mesh.x.copy(), mesh.y.copy(), 250)):
            np.testing.assert_allclose(field.at(points)["height"][0], mesh.x + 2 * mesh.y, rtol=1e-5)


def test_a_halo_leaves_no_seam_in_a_smoothed_wave():
    def make(nodes):
        return {"wave": smoothed(np.sin(nodes.x / 500), 2)}

    mesh = Mesh(CRS, np.arange(50.0, 9000, 100), np.array([50.0]), 100)
    # A Gaussian of deviation s damps a wave of number k by exp(−k²s²/2).
    expected = np.sin(mesh.x / 500) * np.exp(-((200 / 500) ** 2) / 2)
    np.testing.assert_allclose(Lattice(CRS, 100, 600, make, 1000).at(mesh)["wave"], expected, atol=0.002)


def test_the_spread_of_a_wave_is_its_amplitude_over_root_two():
    wave = 2000 + 10 * np.sin(np.arange(200.0))[None]
    assert spread(wave, 15)[0, 100] == pytest.approx(10 / 2**0.5, rel=0.01)


def test_sharpened_nodes_keep_the_mean_of_a_peaks_cell():
    peak = np.pad([[1.0]], 4)
    rows, columns = np.meshgrid(*[np.linspace(3.525, 4.475, 20)] * 2)
    assert bilinear(peak, rows, columns).mean() == pytest.approx(9 / 16, abs=0.01)
    assert bilinear(sharpened(peak), rows, columns).mean() == pytest.approx(1, abs=0.1)
