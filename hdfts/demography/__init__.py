"""Life tables, annuity prices and measures of fertility, from observed or forecast rates."""

from hdfts.demography.annuities import annuity_price
from hdfts.demography.conversions import improvement_factors, m_to_q, q_to_m
from hdfts.demography.fertility import mean_age_at_birth, total_fertility
from hdfts.demography.life_tables import life_expectancy, life_table
from hdfts.demography.single_ages import extend_ages, split_ages
from hdfts.demography.uncertainty import value_at_risk

__all__ = [
    "annuity_price",
    "extend_ages",
    "improvement_factors",
    "life_expectancy",
    "life_table",
    "m_to_q",
    "mean_age_at_birth",
    "q_to_m",
    "split_ages",
    "total_fertility",
    "value_at_risk",
]
