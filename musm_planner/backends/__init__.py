"""What executors drive. Each back end is whole in its folder, behind `interface.BackendModule`."""
