"""Cutting a study into blocks, the Dask task, and driving a study to its end."""
