"""The dual-factor model of Tang, Shang, Yang and Yang."""

MODELS = {
    "fdfm": ("model:DualFactorModel", "Dual-factor model, recommended settings"),
    "fdfm-paper": ("model:as_printed", "Dual-factor model, Algorithm 1 as printed"),
}
