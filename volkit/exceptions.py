"""What volkit raises and warns. A bad argument, as opposed to bad data, is a plain ValueError."""


class DataError(ValueError):
    """The data cannot be used. The message names the cause and the remedy."""


class VolkitWarning(UserWarning):
    """Base of every warning that volkit gives."""


class DataWarning(VolkitWarning):
    """The data were used, but look wrong."""


class ConvergenceWarning(VolkitWarning):
    """An optimiser or a sampler ended without a result that can be trusted."""
