<?xml version="1.0" encoding="UTF-8"?>
<!-- Gives the site's attribute the chosen value. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:import href="identity.xsl"/>

  <xsl:template match="*[@g:site]">
    <xsl:copy>
      <xsl:copy-of select="@*"/>
      <xsl:attribute name="{$attribute}">
        <xsl:value-of select="$value"/>
      </xsl:attribute>
      <xsl:copy-of select="node()"/>
    </xsl:copy>
  </xsl:template>
</xsl:stylesheet>
