"""What benchmarks/fuzz.py feeds to each reader, and what it expects back."""
