"""The colours of figures and reports."""

INK, GREY, FAINT = "#1f2933", "#8a94a0", "#d5dae0"
# Okabe and Ito's colours, which stay apart under colour blindness, with a darker yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3b3b3b", "#8c7a00")
# Demographers' convention: the earliest year is red and the latest violet.
RAINBOW_STOPS = (
    "#b21b01",
    "#f06014",
    "#f2b72f",
    "#9fd63a",
    "#2fd0a0",
    "#2f9be6",
    "#4559cf",
    "#3b2a7a",
)
# From far below a fit to far above it.
RESIDUAL_STOPS = ("#134b86", "#6bacd1", "#f7f7f7", "#e48066", "#8c0d25")
