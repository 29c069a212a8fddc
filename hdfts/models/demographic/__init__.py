"""The models that demographers and actuaries use."""

MODELS = {
    "lee-carter": ("lee_carter:LeeCarter", "Lee–Carter for each population"),
    "li-lee": ("li_lee:LiLee", "Li–Lee coherent model"),
    "product-ratio": ("product_ratio:ProductRatio", "Hyndman, Booth and Yasmeen's coherent model"),
}
