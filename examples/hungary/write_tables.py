"""Write a small synthetic population and the built-in macro path as CSV files, to show the layout of your own.

python examples/hungary/write_tables.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np

from housecarlo.core.hungary.macro import built_in_path
from housecarlo.core.hungary.synthetic import synthetic_population
from housecarlo.core.hungary.tables import TABLES, as_tables

folder = Path(sys.argv[1])
folder.mkdir(parents=True)
for name, rows in (as_tables(synthetic_population(coverage=0, density=0.05)) | {"macro": built_in_path()}).items():
    np.savetxt(folder / f"{name}.csv", rows, "%.10g", ",", header=",".join(TABLES[name].columns), comments="")
