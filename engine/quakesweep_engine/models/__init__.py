"""The building models. A new one is a module here, and a name in `registry`."""
