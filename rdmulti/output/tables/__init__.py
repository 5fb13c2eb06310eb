"""Tables of records. Each is laid out once, as a `Sheet`, for every format."""
