<?xml version="1.0" encoding="UTF-8"?>
<!--
  Makes Apache ODE's deploy.xml. The input is one element that holds the process and every WSDL document.
  Each role of each partner link gets the first port whose binding is of the role's port type.
-->
<xsl:stylesheet version="1.0"
    xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:exsl="http://exslt.org/common"
    xmlns:func="http://exslt.org/functions"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable"
    xmlns:plnk="http://docs.oasis-open.org/wsbpel/2.0/plnktype"
    xmlns:wsdl="http://schemas.xmlsoap.org/wsdl/"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:my="urn:gamera:ode-deploy"
    xmlns="http://www.apache.org/ode/schemas/dd/2007/03"
    extension-element-prefixes="func"
    exclude-result-prefixes="exsl bpel plnk wsdl soap my">
  <xsl:output encoding="UTF-8" indent="yes"/>

  <xsl:variable name="wsdl" select="/*/wsdl:definitions"/>
  <xsl:variable name="links" select="/*/bpel:process//bpel:partnerLink[not(ancestor::bpel:literal)]"/>

  <!-- The name that a WSDL definition declares, and the name that an attribute refers to, as {namespace}local. -->
  <func:function name="my:declared">
    <xsl:param name="definition"/>
    <func:result select="concat('{', $definition/../@targetNamespace, '}', $definition/@name)"/>
  </func:function>
  <func:function name="my:named">
    <xsl:param name="attribute"/>
    <xsl:variable name="name" select="normalize-space($attribute)"/>
    <xsl:variable name="prefix" select="substring-before($name, ':')"/>
    <xsl:variable name="local" select="substring($name, string-length($prefix) + 1 + boolean($prefix))"/>
    <func:result select="concat('{', $attribute/../namespace::*[name() = $prefix], '}', $local)"/>
  </func:function>

  <xsl:template match="/">
    <deploy>
      <xsl:for-each select="*/bpel:process">
        <process name="process:{@name}">
          <xsl:call-template name="declare">
            <xsl:with-param name="prefix" select="'process'"/>
            <xsl:with-param name="namespace" select="@targetNamespace"/>
          </xsl:call-template>
          <active>true</active>
          <xsl:apply-templates select="$links/@myRole"/>
          <xsl:apply-templates select="$links/@partnerRole"/>
        </process>
      </xsl:for-each>
    </deploy>
  </xsl:template>

  <xsl:template match="@myRole | @partnerRole">
    <xsl:variable name="role" select="."/>
    <xsl:variable name="link" select=".."/>
    <xsl:variable name="type" select="$wsdl/plnk:partnerLinkType[my:declared(.) = my:named($link/@partnerLinkType)]"/>
    <xsl:variable name="portType" select="my:named($type/plnk:role[@name = $role]/@portType)"/>
    <xsl:variable name="bindings" select="$wsdl/wsdl:binding[my:named(@type) = $portType]"/>
    <xsl:variable name="found">
      <xsl:for-each select="$bindings">
        <xsl:value-of select="concat(' ', my:declared(.), ' ')"/>
      </xsl:for-each>
    </xsl:variable>
    <xsl:variable name="ports" select="$wsdl/wsdl:service/wsdl:port[contains($found, concat(' ', my:named(@binding), ' '))]"/>
    <!-- ODE speaks SOAP 1.1 only, so such a port comes before any other. -->
    <xsl:variable name="port" select="($ports[soap:address] | $ports[not($ports/soap:address)])[1]"/>
    <xsl:variable name="namesakes" select="$links[@name = $link/@name][@*[name() = name($role)]]"/>
    <xsl:choose>
      <!-- ODE knows a partner link by its name alone. -->
      <xsl:when test="count($link | $namesakes[1]) = 2"/>
      <xsl:when test="$port and name() = 'myRole'">
        <provide partnerLink="{$link/@name}">
          <xsl:apply-templates select="$port"/>
        </provide>
      </xsl:when>
      <xsl:when test="$port">
        <invoke partnerLink="{$link/@name}">
          <xsl:apply-templates select="$port"/>
          <!-- Otherwise a failed invoke waits for an operator. -->
          <failureHandling xmlns="http://ode.apache.org/activityRecovery">
            <faultOnFailure>true</faultOnFailure>
          </failureHandling>
        </invoke>
      </xsl:when>
      <xsl:when test="name() = 'myRole' or not($link/@initializePartnerRole = 'no')">
        <xsl:message terminate="yes">
          <xsl:value-of select="concat('no WSDL service has a port for ', $portType, ', the ', name(), ' of partner link ', $link/@name)"/>
        </xsl:message>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="wsdl:port">
    <service name="service:{../@name}" port="{@name}">
      <xsl:call-template name="declare">
        <xsl:with-param name="prefix" select="'service'"/>
        <xsl:with-param name="namespace" select="../../@targetNamespace"/>
      </xsl:call-template>
    </service>
  </xsl:template>

  <!-- XSLT 1.0 cannot make a namespace node, but it can copy one from an element made for the purpose. -->
  <xsl:template name="declare">
    <xsl:param name="prefix"/>
    <xsl:param name="namespace"/>
    <xsl:variable name="holder">
      <xsl:element name="{$prefix}:holder" namespace="{$namespace}"/>
    </xsl:variable>
    <xsl:copy-of select="exsl:node-set($holder)/*/namespace::*[name() = $prefix]"/>
  </xsl:template>
</xsl:stylesheet>
