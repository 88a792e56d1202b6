<renderer-v2 type="singleSymbol">
  <symbols>
    <symbol type="marker" name="0" alpha="1">
      <layer class="SimpleMarker" enabled="1">
        <Option type="Map">
          <Option name="name" type="QString" value="circle"/>
          <Option name="color" type="QString" value="{{ colour }},255"/>
          <Option name="outline_color" type="QString" value="255,255,255,255"/>
          <Option name="outline_width" type="QString" value="0.3"/>
          <Option name="outline_width_unit" type="QString" value="MM"/>
          <Option name="size" type="QString" value="2.2"/>
          <Option name="size_unit" type="QString" value="MM"/>
        </Option>
      </layer>
    </symbol>
  </symbols>
</renderer-v2>
<labeling type="simple">
  <settings>
    <text-style fieldName="name" isExpression="0" allowHtml="0" fontSize="8" fontWeight="75" namedStyle="Bold" fontSizeUnit="Point" textColor="27,39,51,255" textOpacity="1">
      <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85"/>
    </text-style>
    <placement placement="6" dist="1.5" distUnits="MM" priority="5"/>
    <rendering drawLabels="1" scaleVisibility="1" scaleMin="0" scaleMax="80000" obstacle="0"/>
  </settings>
</labeling>
