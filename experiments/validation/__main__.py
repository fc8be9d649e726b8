"""Every check against brahe: python -m experiments.validation"""

import sys
from importlib.util import find_spec

from experiments.validation import density, gravity, teme

if __name__ == "__main__":
    if find_spec("brahe") is None:
        sys.exit("error: these checks need brahe. Install it with: pip install 'aeroswarm[peers]'")
    sys.exit(max([check.main() for check in (gravity, density, teme)]))
