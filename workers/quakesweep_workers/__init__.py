"""Cutting a study into blocks, running them in threads or on Dask, and driving a study to its end."""
