"""The names under which the pickles of release 1.1 look for their classes."""
from ._progress import Step
from ._reduction import FrequencySample, ReducedModel
from ._solution import Solution

__all__ = ["FrequencySample", "ReducedModel", "Solution", "Step"]
