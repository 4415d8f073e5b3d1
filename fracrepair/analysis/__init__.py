import lazy_loader

# Lazy, so that the command line can read the settings without loading numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
