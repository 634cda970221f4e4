<?xml version="1.0" encoding="UTF-8"?>
<!-- Runs a sequence's activities side by side. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:import href="identity.xsl"/>

  <xsl:template match="bpel:sequence[@g:site]">
    <bpel:flow>
      <xsl:copy-of select="@* | node()"/>
    </bpel:flow>
  </xsl:template>
</xsl:stylesheet>
