"""Other factor models of high-dimensional functional time series."""

MODELS = {
    "gao": ("gao:Gao", "Gao, Shang and Yang's two-stage model (HDFTS)"),
    "nisol": ("nisol:Nisol", "Nisol, Tavakoli and Hallin's factor model (HDFFM)"),
    "chang": ("chang:Chang", "Chang, Fang, Qiao and Yao's two-step model (TSHDFTS)"),
    "wang": ("wang:Wang", "Wang, Liu and Chen's matrix factor model (MFM)"),
    "cpd": ("cpd:CPD", "Canonical polyadic tensor decomposition"),
    "tucker": ("tucker:Tucker", "Tucker tensor decomposition"),
}
