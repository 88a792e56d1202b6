"""A shortlist as layers and as a document."""

from pathlib import Path

from windmap.errors import worded
from windmap.formats.output import StrPath, beside, side_path, together
from windmap.formats.tables.files import write_table
from windmap.formats.vectors.writing import check_output, write_geopackage
from windmap.pictures.areas import style_table, write_styled
from windmap.pictures.shortlist.document import document
from windmap.siting.shortlist.ranking import Ranking

SUPPLY = "-supply.csv"


class Shortlist:
    """``projects`` and ``turbines`` as GeoDataFrames, the ``supply`` curve as a table, and ``notes``."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking
        self.projects, self.turbines = ranking.project_layer(), ranking.turbine_layer()
        self.supply, self.notes = ranking.supply, list(map(worded, ranking.notes))

    def __repr__(self) -> str:
        best = self.projects.iloc[0]
        cost = f"{best['lcoe']:,.1f} {best['currency']}/MWh"
        return f"<Shortlist of {len(self.projects)} projects of {best['mw']:.4g} MW: {best['name']}, {cost}>"

    def write(self, path: StrPath) -> list[Path]:
        """Write the layers, and beside them the document and the supply curve. Return the three paths.

        A GeoPackage has both layers with their styles. Any other format has only the projects.
        """
        check_output(path)
        heading = ",".join(self.supply.columns)
        paths = [Path(path), side_path(path, ".html"), side_path(path, SUPPLY, heading=heading)]
        with together():
            if Path(path).suffix.lower() == ".gpkg":
                layers = {"projects": self.projects, "turbines": self.turbines}
                write_geopackage(layers | {"layer_styles": style_table(layers)}, path)
            else:
                write_styled(self.projects, path, "projects")
            with beside(path, ".html") as temporary:
                temporary.write_text(document(self._ranking), encoding="utf-8")
            with beside(path, SUPPLY, heading=heading) as temporary:
                write_table(self.supply, temporary)
        return paths
