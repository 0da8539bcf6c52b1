"""The paper's Tables 6 to 11: the data, from the Magyar Nemzeti Bank, and the results of the paper's own model."""

from typing import Any, NamedTuple


class Published(NamedTuple):
    """One published series: the data, the results of the paper's model, and whether our model was fitted to it."""

    where: str
    what: str
    data: list[Any]  # by quarter from 2018Q1, and then by region; Table 10 by region alone
    model: list[Any]
    fitted: bool


# By output.
TABLES = {
    "regional_price": Published(
        "Table 6",
        "regional prices",
        [
            [28.5, 21.2, 7.1, 9.1, 9.5, 12.4, 10.6, 14.8],
            [30.7, 21.4, 7.2, 8.6, 9.5, 13.1, 10.5, 14.9],
            [31.3, 22.2, 7.2, 9.3, 9.8, 13.6, 10.9, 15.1],
            [34.4, 23.2, 7.7, 9.7, 10, 13.9, 11.6, 15.7],
            [35.3, 25.9, 8.3, 10.9, 11.2, 15.6, 12.4, 17],
            [36.9, 25.6, 8.4, 10.9, 11.3, 16.6, 12.9, 16.9],
        ],
        [
            [25.8, 17.1, 6.5, 8.6, 9, 12.2, 11.2, 12],
            [29.6, 20.4, 6.4, 8.9, 9.6, 14.9, 11.1, 13.6],
            [30.5, 21.1, 6.5, 9.1, 9.7, 17.3, 11.1, 14.2],
            [31.6, 22.9, 7.1, 8.4, 9.9, 19, 11, 14.8],
            [33.3, 24.3, 7.3, 7.8, 10.5, 20, 10.9, 14.8],
            [35.1, 25.3, 7.9, 7.6, 11.2, 20.7, 11.1, 14.7],
        ],
        fitted=True,
    ),
    "new_loans": Published(
        "Table 7",
        "new loans",
        [172, 232, 243, 206, 203, 253, 222, 233],
        [99, 202, 199, 194, 197, 201, 202, 208],
        fitted=True,
    ),
    "transactions": Published(
        "Table 8",
        "transactions",
        [44015, 49890, 49023, 41722, 44396, 45746],
        [42562, 44626, 44775, 45326, 48325, 49035],
        fitted=True,
    ),
    "new_build_transactions": Published(
        "Table 8",
        "new builds sold",
        [6496, 6627, 6432, 6768, 4245, 4827],
        [3366, 6723, 6173, 5515, 5319, 4511],
        fitted=True,
    ),
    "regional_transactions": Published(
        "Table 9",
        "regional transactions",
        [
            [10937, 4845, 4346, 5805, 5476, 4662, 3764, 4180],
            [11106, 5822, 5562, 6705, 6295, 5288, 4618, 4494],
            [10658, 5586, 5547, 6824, 6204, 5196, 4497, 4511],
            [9749, 4594, 4418, 5578, 5087, 4364, 3774, 4158],
            [10671, 5097, 4688, 5771, 5441, 4699, 3929, 4100],
            [10222, 5321, 5040, 5946, 5766, 4916, 4304, 4231],
        ],
        [
            [9592, 6372, 3445, 4800, 5131, 4470, 3555, 3984],
            [11141, 6617, 3466, 4623, 5495, 4349, 3551, 3994],
            [10910, 6120, 3674, 4578, 5645, 4326, 3754, 4067],
            [10572, 6230, 3720, 4722, 5862, 4383, 3969, 4227],
            [10612, 6571, 4056, 5146, 6406, 4726, 4164, 4560],
            [10708, 6517, 4173, 5156, 6430, 4935, 4167, 4584],
        ],
        fitted=True,
    ),
    "quality_sold": Published(
        "Table 10",
        "quality of the flats sold",
        [7, 3.8, 1.9, 2.3, 2.2, 2.8, 2.4, 3.2],
        [6.9, 3.4, 1.9, 2.7, 2.4, 2.8, 2.4, 3],
        fitted=True,
    ),
    "loan_share": Published(
        "Table 11",
        "loans per transaction",
        [0.41, 0.43, 0.45, 0.46, 0.46, 0.46],
        [0.31, 0.47, 0.46, 0.44, 0.44, 0.43],
        fitted=True,
    ),
}
OVER_TIME = {name: table for name, table in TABLES.items() if name != "quality_sold"}
