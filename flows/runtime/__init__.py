"""How a flow runs: its cluster, its Prefect record, and its progress."""
