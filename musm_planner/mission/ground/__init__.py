"""What runs beside the planner: it hears the vehicles, and keeps a plan in force."""
