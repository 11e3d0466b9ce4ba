"""What runs on a vehicle. It relies on no network to stay safe, and imports nothing of `ground`."""
