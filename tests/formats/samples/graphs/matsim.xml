<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE network SYSTEM "http://www.matsim.org/files/dtd/network_v2.dtd">
<network>
 <attributes><attribute name="coordinateReferenceSystem" class="java.lang.String">EPSG:25832</attribute></attributes>
 <nodes>
  <node id="1" x="570000" y="5540000"/>
  <node id="2" x="571000" y="5540000"/>
 </nodes>
 <links capperiod="02:00:00">
  <link id="a" from="1" to="2" length="1000" freespeed="12.5" capacity="7200" permlanes="2" oneway="1" modes="car,ride"/>
  <link id="b" from="2" to="1" length="1000" freespeed="30" capacity="9999" permlanes="1" oneway="1" modes="pt"/>
 </links>
</network>
