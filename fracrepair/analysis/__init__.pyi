from .api import analyze as analyze
