<?xml version="1.0" encoding="UTF-8"?>
<!-- Turns a while into a repeatUntil, and back. The two write their condition and body in opposite orders. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:import href="identity.xsl"/>

  <xsl:template match="bpel:while[@g:site]">
    <bpel:repeatUntil>
      <xsl:apply-templates select="@* | node()"/>
    </bpel:repeatUntil>
  </xsl:template>

  <xsl:template match="bpel:repeatUntil[@g:site]">
    <bpel:while>
      <xsl:apply-templates select="@* | node()"/>
    </bpel:while>
  </xsl:template>

  <xsl:template match="*[@g:site][*/@g:activity]/bpel:condition">
    <xsl:copy-of select="../*[@g:activity]"/>
  </xsl:template>

  <xsl:template match="*[@g:site][bpel:condition]/*[@g:activity]">
    <xsl:copy-of select="../bpel:condition"/>
  </xsl:template>
</xsl:stylesheet>
