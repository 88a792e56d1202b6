<renderer-v2 type="singleSymbol">
  <symbols>
    <symbol type="line" name="0" alpha="1">
      <layer class="SimpleLine" enabled="1">
        <Option type="Map">
          <Option name="line_color" type="QString" value="27,39,51,255"/>
          <Option name="line_width" type="QString" value="0.2"/>
          <Option name="line_width_unit" type="QString" value="MM"/>
          <Option name="joinstyle" type="QString" value="round"/>
        </Option>
      </layer>
    </symbol>
  </symbols>
</renderer-v2>
