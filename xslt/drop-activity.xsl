<?xml version="1.0" encoding="UTF-8"?>
<!-- Removes an activity. Where one is required, or links end in it, $value takes its place. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:g="urn:gamera:view"
    xmlns:bpel="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <xsl:import href="replace-activity.xsl"/>

  <xsl:template match="/g:view[@required = '']/*[@g:site]"/>
</xsl:stylesheet>
