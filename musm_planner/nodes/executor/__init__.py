"""The executor nodes of UAVs and MUVs."""
