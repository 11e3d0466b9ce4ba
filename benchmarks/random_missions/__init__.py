"""The missions of `benchmarks/faults.py`: how one is drawn, flown and judged."""
