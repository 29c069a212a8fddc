from .downloads import download as download
from .downloads import is_available as is_available
from .loading import load as load
from .simulation import simulate as simulate
from .synthetic import sample as sample
from .synthetic import synthetic_mortality as synthetic_mortality
