"""The one way an estimator declines to answer."""


class Unavailable(ValueError):
    """The data are valid but do not determine the figure asked for. The message says why."""


def check_probability(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise ValueError(f"{name} is {value}; give a number between 0 and 1, such as 0.9")
