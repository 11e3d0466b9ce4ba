"""What a table's columns say about positions: their words, units, hemispheres and reference systems."""
