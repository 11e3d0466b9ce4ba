"""Building a legal itinerary from routes. First plans and repairs in flight share all of it."""
