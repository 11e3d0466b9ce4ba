"""Files in and out: scenarios, sensor maps, roads, plans and exports."""
