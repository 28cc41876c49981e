"""A fund that holds a pool: its cash, its loan and its forced sales along each path."""
