"""An atlas to look at: QGIS styles and project, ``map.png`` and ``report.html``."""
