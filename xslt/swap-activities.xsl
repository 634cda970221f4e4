<?xml version="1.0" encoding="UTF-8"?>
<!-- Exchanges the site with the activity after it. Comments and indentation stay where they are. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:import href="identity.xsl"/>

  <xsl:template match="*[@g:site]">
    <xsl:copy-of select="following-sibling::*[1]"/>
  </xsl:template>

  <xsl:template match="*[preceding-sibling::*[1]/@g:site]">
    <xsl:copy-of select="preceding-sibling::*[1]"/>
  </xsl:template>
</xsl:stylesheet>
