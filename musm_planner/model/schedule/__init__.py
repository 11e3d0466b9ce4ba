"""From an itinerary to a timeline: when sorties start, and when swaps are made."""
