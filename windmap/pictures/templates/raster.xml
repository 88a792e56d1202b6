<pipe>
{% if legend.codes %}
  <rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1">
    <colorPalette>
    {% for code in legend.codes %}
      <paletteEntry value="{{ code }}" color="{{ legend.colours[loop.index0] }}" alpha="255" label="{{ legend.labels[loop.index0] }}"/>
    {% endfor %}
    </colorPalette>
  </rasterrenderer>
{% else %}
  {# QGIS classifies anew when the band is changed. With these ends and this ramp, even classes stay as they are. #}
  {% set breaks = legend.breaks %}
  {% set width = breaks[1] - breaks[0] if breaks | length > 1 else 1 %}
  {% set low, high = "%.9g" % (breaks[0] - width), "%.9g" % (breaks[-1] + width) %}
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="{{ low }}" classificationMax="{{ high }}">
    <minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" labelPrecision="{{ ('%g' % width).partition('.')[2] | length }}" minimumValue="{{ low }}" maximumValue="{{ high }}">
        <colorramp type="gradient" name="[source]">
          <Option type="Map">
            <Option name="color1" type="QString" value="{{ legend.colours[0] }}"/>
            <Option name="color2" type="QString" value="{{ legend.colours[-1] }}"/>
            <Option name="stops" type="QString" value="{% for colour in legend.colours[1:-1] %}{{ '%.6f' % (loop.index / breaks | length) }};{{ colour }}{{ ':' if not loop.last }}{% endfor %}"/>
          </Option>
        </colorramp>
      {% for label in legend.labels %}
        {# QGIS gives a value on a break to the class below, and the power classes give it to the class above. #}
        <item value="{{ 'inf' if loop.last else '%.12g' % (breaks[loop.index0] - 1e-6) }}" color="{{ legend.colours[loop.index0] }}" alpha="255" label="{{ label }}"/>
      {% endfor %}
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
{% endif %}
</pipe>
