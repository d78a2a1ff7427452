"""fluxdesign tells a scientist where to measure."""
