"""Fit a UAV's figures to its own flight logs."""
