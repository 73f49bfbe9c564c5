"""A real table with numbers, categories and gaps."""

from __future__ import annotations

from importlib.resources import files

from sklearn.utils import Bunch


def load_penguins() -> Bunch:
    """Body measurements of 344 penguins of three species, near Palmer Station, Antarctica.

    Two penguins were not measured, and the sex of eleven is not known. It needs pandas.

    Returns
    -------
    Bunch
        ``data``, ``feature_names`` and ``DESCR``. ``data`` is a pandas frame with the text columns
        ``species``, ``island`` and ``sex``, and the numeric columns ``bill_length_mm``,
        ``bill_depth_mm``, ``flipper_length_mm``, ``body_mass_g`` and ``year``. Gaps are NaN.

    References
    ----------
    Gorman, Williams and Fraser (2014). Ecological sexual dimorphism and environmental variability
    within a community of Antarctic penguins (genus Pygoscelis). PLoS ONE 9(3), e90081.
    """
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("load_penguins needs pandas: pip install pandas") from error

    with files(__package__).joinpath("penguins.csv").open() as file:
        data = pd.read_csv(file)
    return Bunch(
        data=data,
        feature_names=list(data.columns),
        DESCR="Adelie, Chinstrap and Gentoo penguins on three islands of the Palmer Archipelago, "
        "2007 to 2009. Collected by Kristen Gorman and the Palmer Station Long Term Ecological "
        "Research program, and published under CC0 by Allison Horst, Alison Hill and Kristen "
        "Gorman in the R package palmerpenguins.",
    )
