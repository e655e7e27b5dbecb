"""Yielding structures, many runs at a time: M ü + C u̇ + K_e u + Bᵀ f(B u) = −M ι a_g.

A model describes them with `system`, picks steps with `schemes` (both need NumPy alone) and calls `solve`.
"""
