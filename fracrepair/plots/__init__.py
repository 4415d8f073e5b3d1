"""The style, and what each result's `.plot()` draws: `ax=` in, Axes out."""

import pkgutil

import lazy_loader

# Each module loads on first use, as in `plots.scaling.dfa_curve`.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, [each.name for each in pkgutil.iter_modules(__path__)]
)
