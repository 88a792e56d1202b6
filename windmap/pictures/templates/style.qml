<!DOCTYPE qgis>
<qgis version="3.22.0" labelsEnabled="1">
{{ style | safe }}
</qgis>
