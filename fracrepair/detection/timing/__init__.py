"""Bad beats from timing alone. docs/detector.md gives the equations.

The model is a hidden semi-Markov one. A labelling divides the series into steps, each a sinus interval or a
fault that stands for some hidden sinus intervals. The logarithms of the sinus intervals follow a local
autoregression. As in Citi, Brown and Barbieri (2012, IEEE Trans Biomed Eng 59:2828), a fault is judged by
how well the beats that it hides would fit. Unlike them, we weigh all labellings at once and keep the doubt.

A step's *way* says which kind it is, and faults of one *family* share a rate. The *lattice* is all labellings
as a graph: an *arc* is a step, and a *node* a place with what came just before it. A *belief* is the means
and covariances of the last five sinus intervals. An *error* is a log interval less its prediction, and the
*spread* is its scale, whose square the *volatility* raises after a large one. *Prematurity* is minus the
error of the interval that a beat ends.

The stages, with their modules:

1. `guess`: set aside the shapes that sinus rhythm does not make.
2. `sinus` and `ectopy`: learn the rhythm from the other intervals, and how common each fault is.
3. `lattice`: weigh every labelling. `faults` gives each step's cost, from a prediction by `forecast`.
4. `sampler`: draw a labelling, learn from it, and weigh again (stochastic EM; Celeux and Diebolt 1985).
"""
