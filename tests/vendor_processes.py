"""One small process in the habits of each vendor's designer."""

# ruff: noqa: E501  (whatever needs the vendor's engine stands on one line, which ends in NEEDS_VENDOR)

from gamera.bpel import names

NEEDS_VENDOR = "<!--!-->"
_XPATH_1 = "urn:oasis:names:tc:wsbpel:2.0:sublang:xpath1.0"
_XPATH_2 = "urn:oasis:names:tc:wsbpel:2.0:sublang:xpath2.0"
_COMMON = f'name="Order" targetNamespace="urn:order" xmlns:t="urn:t" xmlns:xsd="{names.XSD}"'
_IMPORT = f'importType="{names.WSDL}"'

ORACLE = f"""<?xml version = "1.0" encoding = "UTF-8" ?>
<process {_COMMON} xmlns="{names.BPEL}" xmlns:bpel="{names.BPEL}"
    xmlns:bpelx="http://schemas.oracle.com/bpel/extension" xmlns:ora="http://schemas.oracle.com/xpath/extension"
    xmlns:xp20="http://www.oracle.com/XSL/Transform/java/oracle.tip.pc.services.functions.Xpath20"
    xmlns:ui="http://xmlns.oracle.com/soa/designer">
  <import ui:processWSDL="true" namespace="urn:t" location="oramds:/apps/orders/t.wsdl" {_IMPORT}/>
  <partnerLinks><partnerLink name="client" partnerLinkType="t:link" myRole="service"/></partnerLinks>
  <variables><variable name="in" messageType="t:text"/><variable name="out" messageType="t:text"/></variables>
  <sequence name="main">
    <receive name="receiveInput" partnerLink="client" portType="t:service" operation="run" variable="in"
        createInstance="yes"/>
    <assign name="Compute">
      <bpelx:annotation><bpelx:pattern patternName="bpelx:transformation"/></bpelx:annotation>
      <copy><from>$in.body + 1</from><to expressionLanguage="{_XPATH_1}">$out.body</to></copy>
      <copy><from>xp20:current-dateTime()</from><to>$out.body</to></copy> <!--!-->
      <copy><from>ora:getInstanceId()</from><to>$out.body</to></copy> <!--!-->
      <copy bpelx:insertMissingToData="yes"><from>'x'</from><to>$in.body/t:note</to></copy> <!--!-->
      <extensionAssignOperation><bpelx:append><bpelx:from>$in.body</bpelx:from><bpelx:to>$out.body</bpelx:to></bpelx:append></extensionAssignOperation> <!--!-->
    </assign>
    <assign name="Old"><bpelx:remove><bpelx:target>$in.body/t:note</bpelx:target></bpelx:remove><copy><from>'x'</from><to>$in.body</to></copy></assign> <!--!-->
    <empty name="Maybe"><bpelx:skipCondition>$in.body = 0</bpelx:skipCondition></empty> <!--!-->
    <extensionActivity><bpelx:exec name="Java" language="java"><![CDATA[addAuditTrailEntry("a < b");]]></bpelx:exec></extensionActivity> <!--!-->
    <extensionActivity><bpelx:dehydrate name="Save"/></extensionActivity>
    <if name="IfLarge">
      <documentation><![CDATA[large]]></documentation>
      <condition>$in.body &gt; 100</condition>
      <empty name="Note">
        <bpelx:annotation><bpelx:general><bpelx:property name="userLabel">Yes</bpelx:property></bpelx:general></bpelx:annotation>
      </empty>
    </if>
    <reply name="replyOutput" partnerLink="client" portType="t:service" operation="run" variable="out"/>
  </sequence>
</process>"""

WSO2 = f"""<!-- Order BPEL Process -->
<bpel:process {_COMMON} suppressJoinFailure="yes" xmlns:bpel="{names.BPEL}"
    xmlns:b4p="http://docs.oasis-open.org/ns/bpel4people/bpel4people/200803"
    xmlns:ode="http://www.apache.org/ode/type/extension">
  <bpel:extensions><bpel:extension namespace="http://docs.oasis-open.org/ns/bpel4people/bpel4people/200803" mustUnderstand="yes"/></bpel:extensions> <!--!-->
  <bpel:import location="t.wsdl" namespace="urn:t" {_IMPORT}></bpel:import>
  <bpel:partnerLinks><bpel:partnerLink name="client" partnerLinkType="t:link" myRole="service"/></bpel:partnerLinks>
  <bpel:variables>
    <bpel:variable name="in" messageType="t:text"/><bpel:variable name="out" messageType="t:text"/>
  </bpel:variables>
  <bpel:sequence name="main">
    <bpel:receive name="receiveInput" partnerLink="client" operation="run" variable="in" createInstance="yes"/>
    <bpel:assign validate="no" name="Assign">
      <bpel:copy>
        <bpel:from><bpel:literal xml:space="preserve"><t:text xmlns:t="urn:t">t:text</t:text>
</bpel:literal></bpel:from>
        <bpel:to variable="out" part="body"></bpel:to>
      </bpel:copy>
      <bpel:copy>
        <bpel:from expressionLanguage="{_XPATH_1}">
          <![CDATA[$in.body + 1]]>
        </bpel:from>
        <bpel:to part="body" variable="out"><bpel:query queryLanguage="{_XPATH_1}"><![CDATA[.]]></bpel:query></bpel:to>
      </bpel:copy>
      <bpel:copy><bpel:from>$ode:pid</bpel:from><bpel:to>$out.body</bpel:to></bpel:copy> <!--!-->
    </bpel:assign>
    <bpel:extensionActivity><b4p:peopleActivity name="Approve" inputVariable="in" outputVariable="out"><b4p:remoteTask partnerLink="client" operation="run"/></b4p:peopleActivity></bpel:extensionActivity> <!--!-->
    <bpel:if name="If"><bpel:condition><![CDATA[$in.body > 100]]></bpel:condition><bpel:empty/></bpel:if>
    <bpel:reply name="replyOutput" partnerLink="client" operation="run" variable="out"/>
  </bpel:sequence>
</bpel:process>"""

_SUN = "http://www.sun.com/wsbpel/2.0/process/executable/SUNExtension"
OPEN_ESB = f"""<?xml version="1.0" encoding="UTF-8"?>
<process {_COMMON} xmlns="{names.BPEL}" xmlns:sxt="{_SUN}/Trace" xmlns:sxed="{_SUN}/Editor"
    xmlns:sxed2="{_SUN}/Editor2" xmlns:sxat="{_SUN}/Attachment" xmlns:sxeh="{_SUN}/ErrorHandling"
    xmlns:sxxf="{_SUN}/XPathFunctions" xmlns:sxnmp="{_SUN}/NMProperty" xmlns:sxtx="{_SUN}/Transaction"
    xmlns:java="java://org.example.Prices" sxtx:atomic="no">
  <import namespace="urn:t" location="OrderModule/t.wsdl" {_IMPORT}/>
  <partnerLinks><partnerLink name="client" partnerLinkType="t:link" myRole="service"/></partnerLinks>
  <variables>
    <variable name="out" messageType="t:text"/>
    <variable name="in" messageType="t:text">
      <sxed2:editor><sxed2:predicate path="$in.body/t:item[1]" source="from"/></sxed2:editor>
    </variable>
  </variables>
  <sequence>
    <receive name="Receive1" createInstance="yes" partnerLink="client" operation="run" variable="in"/>
    <assign name="Assign1">
      <sxt:trace><sxt:log level="info" location="onStart"><from>concat('got ', $in.body * 2)</from></sxt:log></sxt:trace>
      <copy>
        <from>$in.body + 1<sxed:editor><sxed:predicate path="$in.body[1]" source="from"/></sxed:editor></from>
        <to variable="out" part="body"/>
      </copy>
      <copy><from>sxxf:doMarshal($in.body)</from><to variable="out" part="body"/></copy> <!--!-->
      <copy><from>java:round($in.body)</from><to variable="out" part="body"/></copy> <!--!-->
      <copy><from variable="in" sxnmp:nmProperty="org.glassfish.openesb.file.inbound.filename"/><to variable="out" part="body"/></copy> <!--!-->
    </assign>
    <if name="If1"><condition>$in.body &gt; 100</condition><empty name="Empty1"/></if>
    <reply name="Reply1" partnerLink="client" operation="run" variable="out"/>
  </sequence>
</process>"""

_ACTIVE = "http://www.activebpel.org"
ACTIVE_VOS = f"""<?xml version="1.0" encoding="UTF-8"?>
<bpel:process {_COMMON} xmlns:bpel="{names.BPEL}" xmlns:aei="{_ACTIVE}/2009/06/bpel/extension/activity/ignorable"
    xmlns:ext="{_ACTIVE}/2006/09/bpel/extension/query_handling" xmlns:act="{_ACTIVE}/2006/09/bpel/extension/activity"
    xmlns:abx="{_ACTIVE}/bpel/extension" xmlns:ign="{_ACTIVE}/2009/02/bpel/extension/ignorable"
    ign:editStyle="BPMN" ext:createTargetXPath="yes" ext:disableSelectionFailure="yes" suppressJoinFailure="yes"
    expressionLanguage="http://www.w3.org/TR/1999/REC-xpath-19991116">
  <bpel:extensions>
    <bpel:extension mustUnderstand="no" namespace="{_ACTIVE}/2009/02/bpel/extension/ignorable"/>
    <bpel:extension mustUnderstand="yes" namespace="{_ACTIVE}/2006/09/bpel/extension/query_handling"/>
    <bpel:extension mustUnderstand="yes" namespace="{_ACTIVE}/2006/09/bpel/extension/activity"/> <!--!-->
  </bpel:extensions>
  <bpel:import {_IMPORT} location="project:/Orders/wsdl/t.wsdl" namespace="urn:t"/>
  <bpel:partnerLinks><bpel:partnerLink myRole="service" name="client" partnerLinkType="t:link"/></bpel:partnerLinks>
  <bpel:variables>
    <bpel:variable messageType="t:text" name="in"/><bpel:variable messageType="t:text" name="out"/>
  </bpel:variables>
  <bpel:flow>
    <bpel:links><bpel:link name="L1"/></bpel:links>
    <bpel:receive ign:id="1" createInstance="yes" operation="run" partnerLink="client" variable="in">
      <bpel:sources><bpel:source linkName="L1"/></bpel:sources>
    </bpel:receive>
    <bpel:sequence>
      <bpel:targets><bpel:target linkName="L1"/></bpel:targets>
      <bpel:assign>
        <bpel:copy><bpel:from>$in.body + 1</bpel:from><bpel:to part="body" variable="out"/></bpel:copy>
        <bpel:copy><bpel:from>abx:getProcessId()</bpel:from><bpel:to part="body" variable="out"/></bpel:copy> <!--!-->
        <bpel:copy><bpel:from expressionLanguage="urn:active-endpoints:expression-language:xquery1.0">let $n := 1 return $n + 2</bpel:from><bpel:to part="body" variable="out"/></bpel:copy> <!--!-->
      </bpel:assign>
      <bpel:extensionActivity><act:suspend/></bpel:extensionActivity> <!--!-->
      <bpel:if><bpel:condition>$in.body &gt; 100</bpel:condition><bpel:empty/></bpel:if>
      <bpel:reply operation="run" partnerLink="client" variable="out"/>
    </bpel:sequence>
  </bpel:flow>
</bpel:process>"""

ODE = f"""<process {_COMMON} xmlns="{names.BPEL}" xmlns:ode="http://www.apache.org/ode/type/extension"
    xmlns:ext="http://ode.apache.org/activityRecovery" queryLanguage="{_XPATH_2}" expressionLanguage="{_XPATH_2}">
  <import location="http://example.org/ode/processes/t?wsdl" namespace="urn:t" {_IMPORT}/>
  <partnerLinks><partnerLink name="client" partnerLinkType="t:link" myRole="service"/></partnerLinks>
  <variables><variable name="in" messageType="t:text"/><variable name="out" messageType="t:text"/></variables>
  <sequence>
    <ext:failureHandling><ext:faultOnFailure>true</ext:faultOnFailure></ext:failureHandling>
    <receive name="start" partnerLink="client" operation="run" variable="in" createInstance="yes"/>
    <assign name="assign1">
      <copy><from>xsd:int($in.body) + 1</from><to variable="out" part="body"/></copy>
      <copy><from>ode:process-property('rate')</from><to variable="out" part="body"/></copy> <!--!-->
      <copy><from>ode:insert-after($in.body, $in.body/t:a, $in.body/t:b)</from><to>$in.body</to></copy> <!--!-->
      <copy><from variable="in" header="token"/><to variable="out" part="body"/></copy> <!--!-->
      <copy><from expressionLanguage="urn:oasis:names:tc:wsbpel:2.0:sublang:xquery1.0">for $i in 1 to 2 return &lt;a/&gt;</from><to>$in.body</to></copy> <!--!-->
    </assign>
    <if><condition>$in.body &gt; 100</condition><empty/></if>
    <reply name="end" partnerLink="client" operation="run" variable="out"/>
  </sequence>
</process>"""

STYLES = {"oracle": ORACLE, "wso2": WSO2, "open-esb": OPEN_ESB, "active-vos": ACTIVE_VOS, "ode": ODE}
