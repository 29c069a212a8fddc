"""The Poisson age-period-cohort models that actuaries use, as R's StMoMo has them."""
