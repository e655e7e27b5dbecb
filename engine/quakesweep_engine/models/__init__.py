"""The building models."""
