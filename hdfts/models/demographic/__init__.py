"""The models that demographers and actuaries use."""

_POISSON = "age_period_cohort.model"

MODELS = {
    "lee-carter": ("lee_carter:LeeCarter", "Lee–Carter for each population"),
    "li-lee": ("li_lee:LiLee", "Li–Lee coherent model"),
    "product-ratio": ("product_ratio:ProductRatio", "Hyndman, Booth and Yasmeen's coherent model"),
    "lee-carter-poisson": (f"{_POISSON}:lee_carter_poisson", "Lee–Carter, fitted to counts"),
    "apc": (f"{_POISSON}:AgePeriodCohort", "Age, period and cohort effects, fitted to counts"),
    "cbd": (f"{_POISSON}:cbd", "Cairns–Blake–Dowd, for counts at old ages"),
    "m7": (f"{_POISSON}:m7", "CBD with curvature and cohorts, for counts at old ages"),
    "plat": (f"{_POISSON}:plat", "Plat's model, for counts at old ages"),
    "renshaw-haberman": (f"{_POISSON}:renshaw_haberman", "Lee–Carter with cohorts, for counts"),
}
