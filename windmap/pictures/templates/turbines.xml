<renderer-v2 type="graduatedSymbol" attr="p50_mwh" graduatedMethod="GraduatedColor">
  <ranges>
    {% for label in legend.labels %}
    <range lower="{{ limits[loop.index0] }}" upper="{{ limits[loop.index] }}" symbol="{{ loop.index0 }}" label="{{ label }}" render="true"/>
    {% endfor %}
  </ranges>
  <symbols>
    {% for colour in legend.colours %}
    <symbol type="marker" name="{{ loop.index0 }}" alpha="1">
      {# A white ring beneath keeps a dark turbine apart from the dark blue of strong wind. #}
      {% for fill, outline, size in [("#ffffff", "#ffffff", 4), (colour, "#1b2733", 3.2)] %}
      <layer class="SimpleMarker" enabled="1">
        <Option type="Map">
          <Option name="name" type="QString" value="circle"/>
          <Option name="color" type="QString" value="{{ fill }}"/>
          <Option name="outline_color" type="QString" value="{{ outline }}"/>
          <Option name="outline_width" type="QString" value="0.3"/>
          <Option name="size" type="QString" value="{{ size }}"/>
          <Option name="size_unit" type="QString" value="MM"/>
        </Option>
      </layer>
      {% endfor %}
    </symbol>
    {% endfor %}
  </symbols>
</renderer-v2>
<labeling type="simple">
  <settings>
    <text-style fieldName="format_number(p50_mwh, 0) || ' MWh'" isExpression="1" fontSize="9" fontSizeUnit="Point" textColor="27,39,51,255" textOpacity="1">
      <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85"/>
    </text-style>
    <placement placement="6" dist="2.4" distUnits="MM" priority="5"/>
    <rendering drawLabels="1" scaleVisibility="1" scaleMin="0" scaleMax="40000"/>
  </settings>
</labeling>
