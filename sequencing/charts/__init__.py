"""The geometry of the charts, which templates draw as SVG. Across, places are percentages, so text keeps its size."""
