"""From rows of data to policies, lives, reports and schedules."""
