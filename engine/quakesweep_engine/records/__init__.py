"""Ground-motion records: reading, processing, measuring and generating them."""
