"""Readers for the files in which people keep places. Each turns its format into `features.Features`."""
