"""The user's mortality files: a population's history by age and year, and base tables."""

from storage.mortality_data.surfaces import read_deaths, read_exposures, read_rates
from storage.mortality_data.tables import read_table

__all__ = ["read_deaths", "read_exposures", "read_rates", "read_table"]
