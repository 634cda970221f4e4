<?xml version="1.0" encoding="UTF-8"?>
<!-- Puts the basic activity that $value names in the site's place, and keeps every link attached. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:import href="identity.xsl"/>

  <xsl:template match="*[@g:site]">
    <xsl:choose>
      <!-- forEach and event handlers must hold a scope, and an onEvent may use what its scope declares. -->
      <xsl:when test="/g:view/@required = 'scope'">
        <xsl:copy>
          <xsl:copy-of select="@* | bpel:targets | bpel:sources"/>
          <xsl:copy-of select="bpel:partnerLinks | bpel:messageExchanges | bpel:correlationSets"/>
          <xsl:call-template name="basic-activity"/>
        </xsl:copy>
      </xsl:when>
      <!-- One activity for all the inner links could close a cycle, so each linked activity leaves an empty. -->
      <xsl:when test="/g:view/g:linked">
        <bpel:flow>
          <xsl:call-template name="identity-and-links"/>
          <xsl:if test="$value != 'empty'">
            <xsl:call-template name="basic-activity"/>
          </xsl:if>
          <xsl:for-each select="/g:view/g:linked">
            <bpel:empty>
              <xsl:copy-of select="@* | *"/>
            </bpel:empty>
          </xsl:for-each>
        </bpel:flow>
      </xsl:when>
      <xsl:otherwise>
        <xsl:element name="bpel:{$value}">
          <xsl:call-template name="identity-and-links"/>
        </xsl:element>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template name="basic-activity">
    <xsl:element name="bpel:{$value}"/>
  </xsl:template>

  <xsl:template name="identity-and-links">
    <xsl:copy-of select="@g:id | @name | @suppressJoinFailure"/>
    <xsl:for-each select="bpel:targets | bpel:sources">
      <xsl:copy-of select="preceding-sibling::node()[1][self::processing-instruction()] | ."/>
    </xsl:for-each>
    <xsl:if test="bpel:targets | bpel:sources">
      <xsl:copy-of select="node()[last()][self::processing-instruction()]"/>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
