"""Geometry for the charts, which templates draw as SVG. Across, it is in percent, so text keeps its size."""
