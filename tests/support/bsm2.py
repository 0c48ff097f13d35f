"""BSM2's published results: the IWA Task Group's, from Lund University's Simulink model."""

import csv

# Enough of the steady state to test with where the reference data is not at hand.
RAW_SLUDGE = {
    **{"S_I": 28.0665, "S_S": 48.9526, "X_I": 10361.7101, "X_S": 20375.0176, "X_BH": 10210.0698},
    **{"X_BA": 553.2808, "X_P": 3204.6601, "S_O": 0.25225, "S_NO": 1.6871, "S_NH": 28.9098},
    **{"S_ND": 4.6834, "X_ND": 906.0933, "S_ALK": 7.1549, "Q": 178.4674, "T": 14.8581},
}
DIGESTED = {
    **{"S_I": 130.867, "S_S": 258.5789, "X_I": 17216.2434, "X_S": 2611.4843, "X_P": 626.0652},
    **{"S_NH": 1442.7882, "S_ND": 0.54323, "X_ND": 100.8668, "S_ALK": 97.8459, "pH": 7.2631},
    **{"S_h2": 2.5055e-7, "CH4": 1065.3523, "CO2": 1535.4118, "H2": 0.0035541, "Q_gas": 2708.3431},
}


def published(reference_data, table):
    """By row and column."""
    rows = {}
    with (reference_data / "published" / "bsm2_published.csv").open(encoding="utf-8") as file:
        for entry in csv.DictReader(file):
            if entry["table"] == table:
                rows.setdefault(entry["row"], {})[entry["column"]] = float(entry["value"])
    assert rows, f"no {table} in the reference data"
    return rows


def fed(stream):
    return {f"in_{name}": value for name, value in stream.items() if name != "TSS"}
