"""Rasters: opening GeoTIFF and ESRI ASCII grids, and tracing their cells."""
