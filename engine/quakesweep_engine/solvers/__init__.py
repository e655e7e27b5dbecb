"""Time integration, vectorized across runs."""
