"""The travel model: which path leads from here to there, and its time and energy."""
