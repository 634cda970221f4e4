<?xml version="1.0" encoding="UTF-8"?>
<!-- Removes the element. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:import href="identity.xsl"/>

  <xsl:template match="/g:view/*"/>
</xsl:stylesheet>
