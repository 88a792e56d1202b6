<renderer-v2 type="singleSymbol">
  <symbols>
    <symbol type="marker" name="0" alpha="1">
      <layer class="SimpleMarker" enabled="1">
        <Option type="Map">
          <Option name="name" type="QString" value="triangle"/>
          <Option name="color" type="QString" value="27,39,51,255"/>
          <Option name="outline_color" type="QString" value="255,255,255,255"/>
          <Option name="outline_width" type="QString" value="0.3"/>
          <Option name="size" type="QString" value="2.6"/>
          <Option name="size_unit" type="QString" value="MM"/>
        </Option>
      </layer>
    </symbol>
  </symbols>
</renderer-v2>
{% set name = "coalesce(nullif(name, ''), station)" %}
<labeling type="simple">
  <settings>
    <text-style fieldName="{{ name }}" isExpression="1" allowHtml="0" fontSize="9" fontSizeUnit="Point" textColor="27,39,51,255" textOpacity="1">
      <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85"/>
    </text-style>
    <placement placement="6" dist="1.4" distUnits="MM" priority="5"/>
    <rendering drawLabels="1" scaleVisibility="1" scaleMin="0" scaleMax="1200000"/>
  </settings>
</labeling>
<previewExpression>{{ name }}</previewExpression>
{# A map tip is HTML, so the name is escaped once more when QGIS shows it. #}
<mapTip>{{ "[% replace(" ~ name ~ ", array('&', '<'), array('&amp;', '&lt;')) %]" }}</mapTip>
