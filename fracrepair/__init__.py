"""Repair lost and false beats, estimate fractal exponents, and say how far to trust them."""

import lazy_loader

from fracrepair.io.files import keeps_kernels, make_room_for_kernels

__version__ = "0.5.0"

# The public names are listed in __init__.pyi and load on first use, which keeps the import quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
make_room_for_kernels()
_KEEPS_KERNELS = keeps_kernels()
