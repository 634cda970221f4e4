<?xml version="1.0" encoding="UTF-8"?>
<!-- WS-BPEL's assign cannot add an element to a list, so a stylesheet does. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:s="urn:gamera:search">
  <xsl:param name="title"/>
  <xsl:param name="url"/>
  <xsl:param name="source"/>

  <xsl:template match="s:findings">
    <xsl:copy>
      <xsl:copy-of select="*"/>
      <s:result>
        <s:title><xsl:value-of select="$title"/></s:title>
        <s:url><xsl:value-of select="$url"/></s:url>
        <s:source><xsl:value-of select="$source"/></s:source>
      </s:result>
    </xsl:copy>
  </xsl:template>
</xsl:stylesheet>
