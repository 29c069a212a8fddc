"""Models built on functional principal components."""

MODELS = {
    "hyndman-ullah": ("hyndman_ullah:HyndmanUllah", "FPCA of each population alone (UFTS)"),
    "additive": ("additive:Additive", "Own mean curves plus one common series of curves"),
    "mfpca": ("mfpca:MFPCA", "Shared basis functions, own scores"),
    "multilevel": ("multilevel:Multilevel", "Multilevel FPCA: common and own components"),
    "fanova": ("fanova:FANOVA", "Functional ANOVA, by means or median polish"),
}
