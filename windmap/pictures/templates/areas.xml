<renderer-v2 type="singleSymbol">
  <symbols>
    <symbol type="fill" name="0" alpha="1">
      {# A white line beneath keeps the outline apart from the dark blue of strong wind. #}
      {% for fill, outline, width in [(0, "255,255,255,220", 0.9), (opacity, colour ~ ",255", 0.4)] %}
      <layer class="SimpleFill" enabled="1">
        <Option type="Map">
          <Option name="color" type="QString" value="{{ colour }},{{ fill }}"/>
          <Option name="outline_color" type="QString" value="{{ outline }}"/>
          <Option name="outline_width" type="QString" value="{{ width }}"/>
          <Option name="outline_width_unit" type="QString" value="MM"/>
          <Option name="joinstyle" type="QString" value="round"/>
        </Option>
      </layer>
      {% endfor %}
    </symbol>
  </symbols>
</renderer-v2>
<labeling type="simple">
  <settings>
    <text-style fieldName="{{ label }}" isExpression="1" allowHtml="0" fontSize="9" fontSizeUnit="Point" fontWeight="75" namedStyle="Bold" textColor="{{ colour }},255" textOpacity="1">
      <text-buffer bufferDraw="1" bufferSize="0.9" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.9"/>
    </text-style>
    <text-format multilineAlign="1"/>
    {% if kind == "projects" %}
    {# Outside, where it hides no turbine. #}
    <placement placement="8" polygonPlacementFlags="1" dist="1" distUnits="MM" priority="9"/>
    <rendering drawLabels="1" obstacle="0"/>
    {% else %}
    <placement placement="0" centroidInside="1" priority="6"/>
    <rendering drawLabels="1" minFeatureSize="2" obstacle="0"/>
    {% endif %}
    {% if kind != "zones" %}
    {# Where labels collide, the better rank keeps its own. #}
    <dd_properties><Option type="Map"><Option name="properties" type="Map"><Option name="Priority" type="Map">
      <Option name="active" type="bool" value="true"/>
      <Option name="expression" type="QString" value="10 - min(2 * ln(rank), 10)"/>
      <Option name="type" type="int" value="3"/>
    </Option></Option></Option></dd_properties>
    {% endif %}
  </settings>
</labeling>
