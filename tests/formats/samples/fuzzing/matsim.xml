<network>
<attributes><attribute name="coordinateReferenceSystem">EPSG:25832</attribute></attributes>
<nodes>
<node id="1" x="565000" y="5540000"/>
<node id="2" x="567000" y="5540000"/>
</nodes>
<links capperiod="01:00:00">
<link id="a" from="1" to="2" length="2100" freespeed="13.9" capacity="900" permlanes="1" modes="car,bus"/>
<link id="b" from="2" to="1" length="2100" freespeed="13.9" capacity="900" permlanes="1"/>
</links>
</network>
