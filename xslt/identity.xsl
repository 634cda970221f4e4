<?xml version="1.0" encoding="UTF-8"?>
<!-- Copies the view as it is. Operators import this and override what they change. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:param name="value"/>
  <xsl:param name="attribute"/>

  <xsl:template match="@* | node()">
    <xsl:copy>
      <xsl:apply-templates select="@* | node()"/>
    </xsl:copy>
  </xsl:template>
</xsl:stylesheet>
