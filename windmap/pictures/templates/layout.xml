{# An A4 page, in mm. Its map, legend and title follow the ticked layers. #}
{% set upright = grid.height > 1.15 * grid.width %}
{% set page_width, page_height = (210, 297) if upright else (297, 210) %}
{% set scale = [(page_width - 74) / grid.width, (page_height - 54) / grid.height] | min %}
{% set map_width, map_height = (scale * grid.width) | round(3), (scale * grid.height) | round(3) %}
{% set map = "{77696e64-6d61-4070-8000-000000000001}" %}
{% macro item(type, id, left, top, width, height) -%}
type="{{ type }}" id="{{ id }}" position="{{ left }},{{ top }},mm" size="{{ width }},{{ height }},mm" referencePoint="0" visibility="1" zValue="{{ 1 if id else 0 }}" opacity="1"
{%- endmacro %}
{% macro font(size, weight=50) %}Sans Serif,{{ size }},-1,5,{{ weight }},0,0,0,0,0{% endmacro %}
{% macro label(id, text, top, height, size, weight=50) %}
<LayoutItem {{ item(65641, id, 10, top, page_width - 20, height) }} labelText="{{ text }}" htmlState="0" halign="1" valign="32" marginX="0" marginY="0" background="false">
  <LabelFont description="{{ font(size, weight) }}" style=""/>
  <FontColor red="27" green="39" blue="51" alpha="255"/>
</LayoutItem>
{% endmacro %}
<Layouts>
<Layout name="Wind map" units="mm" printResolution="300" worldFileMap="{{ map }}">
  <PageCollection>
    <LayoutItem {{ item(65638, "", 0, 0, page_width, page_height) }}/>
  </PageCollection>
  <LayoutItem {{ item(65639, "map", 10, 22, map_width, map_height) }} uuid="{{ map }}" frame="true" outlineWidthM="0.2,mm" keepLayerSet="false" drawCanvasItems="false">
    <Extent xmin="{{ grid.west }}" ymin="{{ south }}" xmax="{{ east }}" ymax="{{ grid.north }}"/>
  </LayoutItem>
  {% set rasters = "array_filter(map_get(item_variables('map'), 'map_layers'), layer_property(@element, 'geometry_type') IS NULL)" %}
  {{ label("title", "[% layer_property(array_first(" ~ rasters ~ "), 'name') %]", 9, 11, 18, 75) }}
  {{ label("credits", "[% @windmap_credits %]", map_height + 25, page_height - map_height - 30, 6) }}
  <LayoutItem {{ item(65642, "legend", map_width + 13, 20, 52, 100) }} map_uuid="{{ map }}" title="" legendFilterByMap="1" resizeToContents="1" symbolWidth="7" symbolHeight="4.5" rasterBorder="0" background="false">
    <styles>
      <style name="group" marginTop="3"><styleFont description="{{ font(9, 75) }}" style=""/></style>
      <style name="subgroup" marginTop="2" marginBottom="1"><styleFont description="{{ font(7) }}" style=""/></style>
      <style name="symbol" marginTop="0.5"><styleFont description="{{ font(9) }}" style=""/></style>
      <style name="symbolLabel" marginTop="0.5" marginLeft="2"><styleFont description="{{ font(9) }}" style=""/></style>
    </styles>
  </LayoutItem>
  <LayoutItem {{ item(65646, "scale", map_width + 13, [map_height + 11, 125] | max, 50, 12) }} mapUuid="{{ map }}" style="Single Box" unitType="km" unitLabel="km" numMapUnitsPerScaleBarUnit="1" numSegments="2" numSegmentsLeft="0" segmentSizeMode="1" minBarWidth="16" maxBarWidth="40" height="2" labelBarSpace="1.5" boxContentSpace="1" background="false">
    <text-style fontFamily="Sans Serif" fontSize="8" fontSizeUnit="Point" textColor="27,39,51,255" textOpacity="1"/>
  </LayoutItem>
</Layout>
</Layouts>
