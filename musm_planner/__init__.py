"""Plan and fly data-collection missions for UAVs whose batteries a ground vehicle swaps."""

from pkgutil import extend_path

# A source checkout would otherwise hide the generated msg and srv packages, which are installed elsewhere.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
