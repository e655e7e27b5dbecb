"""The zarr layout of a study, and uploaded records; on a local disk or S3."""
