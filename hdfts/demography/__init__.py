"""Life tables, annuity prices and measures of fertility, from observed or forecast rates."""

from hdfts.demography.annuities import annuity_price
from hdfts.demography.fertility import mean_age_at_birth, total_fertility
from hdfts.demography.life_tables import life_expectancy, life_table

__all__ = ["annuity_price", "life_expectancy", "life_table", "mean_age_at_birth", "total_fertility"]
