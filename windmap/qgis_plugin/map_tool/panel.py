"""The panel: what to ask for, and the answer."""

from __future__ import annotations

from html import escape
from typing import Any, Iterator

from qgis.gui import QgsDockWidget, QgsFileWidget, QgsSpinBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QLabel, QLineEdit, QScrollArea, QVBoxLayout, QWidget

from .charts import Chart, draw_months, draw_rose


class Panel(QgsDockWidget):
    changed = pyqtSignal()

    def __init__(self, title: str, parent: Any) -> None:
        super().__init__(title, parent)
        self.setObjectName("windmapPanel")
        self.atlas = QgsFileWidget()
        self.atlas.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.atlas.lineEdit().setPlaceholderText("The one in the project")
        self.hub = QgsSpinBox()
        # The value below windmap's least height stands for none.
        self.hub.setRange(9, 200)
        self.hub.setSpecialValueText("The atlas's usual")
        self.hub.setSuffix(" m")
        self.hub.setKeyboardTracking(False)
        self.turbine = QLineEdit()
        self.turbine.setPlaceholderText("Optional, such as IEA 3.4MW")
        form = QFormLayout()
        form.addRow("Atlas", self.atlas)
        form.addRow("Height", self.hub)
        form.addRow("Turbine", self.turbine)
        self.facts, self.notes = _label(), _label()
        self.rose, self.months = Chart(draw_rose, 13), Chart(draw_months, 8)
        column = QVBoxLayout()
        column.addLayout(form)
        for widget in (self.facts, self.rose, self.months, self.notes):
            column.addWidget(widget)
        column.addStretch()
        page, scroll = QWidget(), QScrollArea()
        page.setLayout(column)
        scroll.setWidget(page)
        scroll.setWidgetResizable(True)
        scroll.setMinimumWidth(22 * self.fontMetrics().height())
        self.setWidget(scroll)
        self.atlas.fileChanged.connect(self.changed)
        self.hub.valueChanged.connect(self.changed)
        self.turbine.returnPressed.connect(self.changed)
        self.say("Click on the map.")

    def options(self) -> list[str]:
        height, turbine = self.hub.value(), self.turbine.text().strip()
        return [f"--height={height}"] * (height > self.hub.minimum()) + [f"--turbine={turbine}"] * bool(
            turbine
        )

    def say(self, message: str) -> None:
        """Show a message in the place of the last answer, which is of another place or height."""
        self.facts.setText(escape(message).replace("\n", "<br>"))
        self.notes.clear()
        self.rose.hide()
        self.months.hide()

    def present(self, atlas: str, answer: dict[str, Any], warnings: list[str]) -> None:
        height = f"{answer['height']:g} m" + " (derived)" * answer["derived"]
        title = f"{answer['lat']:.4f}°, {answer['lon']:.4f}° at {height}, in {atlas}"
        rows = [f"<tr><td>{label}&nbsp;</td><td>{escape(text)}</td></tr>" for label, text in _facts(answer)]
        self.facts.setText(f"<b>{escape(title)}</b><table>{''.join(rows)}</table>")
        self.notes.setText("".join(f"<p>{escape(note)}</p>" for note in [*warnings, *answer["notes"]]))
        self.rose.present(answer.get("rose"))
        self.months.present(answer if "mean_speed" in answer["annual"] else None)


def _label() -> Any:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.RichText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # A long path must not widen the panel.
    return label


def _facts(answer: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """An atlas may have been built with few layers, and a value may be null."""
    year = {name: value for name, value in answer["annual"].items() if value is not None}
    for name, label, style in (("mean_speed", "Mean speed", ".2f"), ("mwed", "Energy density", ".0f")):
        if name in year:
            bounds = [format(end, style) for end in answer["intervals"].get(name, []) if end is not None]
            interval = f" (90 %: {' to '.join(bounds)})" if len(bounds) == 2 else ""
            yield label, f"{year[name]:{style}} {answer['units'][name]}{interval}"
    if answer["wind_class_name"]:
        yield "Power class", f"{year['wind_class']}, {answer['wind_class_name']}"
    if "weibull_a" in year and "weibull_k" in year:
        yield "Weibull", f"A {year['weibull_a']:.2f} m/s, k {year['weibull_k']:.2f}"
    if answer.get("rose"):
        yield "Mostly from", f"{answer['rose']['prevailing_direction']:.0f}°"
    turbine = answer["turbine"] or {"name": "the atlas's turbine", **year}
    if turbine.get("capacity_factor") is not None:
        energy = f", {turbine['annual_energy_mwh']:,.0f} MWh a year" if turbine.get("rated_power_kw") else ""
        yield "Gross yield", f"{turbine['name']}: capacity factor {turbine['capacity_factor']:.1%}{energy}"
    if answer["flags"] is not None:
        yield "Flags", ", ".join(answer["flags"]).replace("_", " ") or "none"
    station = answer["nearest_station"]
    if station:
        yield "Nearest station", f"{station['name'] or station['station']}, {station['distance_km']:.1f} km"
