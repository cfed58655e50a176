"""Writes the files beside it, from made-up numbers, so that the readers are tested on other programs' output.

It needs numpy, scipy, pandas, pyarrow and openpyxl. The tests need only the files.
"""

import datetime
import decimal
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.feather
import scipy.io
import scipy.sparse

os.chdir(Path(__file__).parent)
A = np.array([[1.5, 0], [0, -2], [4, 0.25]])
b = np.array([7, 8, 9])

np.savez("plain.npz", A=A, b=b, x=np.ones(2))
np.savez_compressed(
    "split.npz",
    X_train=np.asfortranarray(A, dtype=np.float16),
    y_train=np.array(["no", "sí", "no"]),
    X_test=A[:2].astype(">f4"),
    y_test=b[:2].astype(np.uint8),
    pickled=np.array([{}, None]),
    cube=np.zeros((2, 2, 2)),
)
for layout in ("csr", "csc", "coo", "dia"):
    scipy.sparse.save_npz(f"{layout}.npz", scipy.sparse.coo_array(A).asformat(layout))

scipy.io.savemat("plain.mat", {"x": np.ones(2), "A": A, "b": b, "names": ["u", "width"], "z": 1j, "note": "made up"})
scipy.io.savemat("sparse.mat", {"X": scipy.sparse.csc_array(A), "y": b[:, None].astype(np.int8)}, do_compression=True)
scipy.io.savemat("struct.mat", {"Problem": {"title": "made up", "A": A.astype(np.float32), "b": b}})
scipy.io.savemat(
    "named.mat",
    {"train": A, "mask": scipy.sparse.csc_array(A != 0), "kinds": np.array(["no", "sí", "no"], dtype=object)},
)
scipy.io.savemat("level-4.mat", {"A": A}, format="4")

frame = pd.DataFrame({"a": [1.5, None, 4], "t": ["u", "007", None], "y": b})
for orient in ("records", "columns", "index", "split", "table"):
    frame.to_json(f"{orient}.json", orient=orient, index=False if orient == "table" else None)
frame.to_json("lines.jsonl", orient="records", lines=True)
frame.set_index(pd.Index([30, 10, 20], name="id")).to_parquet("indexed.parquet", compression="zstd")
pd.DataFrame({"a": [1.125, 2.375], "code": ["007", "012"], "flag": [True, False], "y": [1, "2,5"]}).to_excel(
    "typed.xlsx"
)

days = pd.date_range("2026-01-01", periods=2)
odd = {
    "zoned": days.tz_localize("Europe/Paris"),
    "duration": pd.to_timedelta([1, 2], unit="s"),
    "time": [datetime.time(10, 30), None],
    "period": days.to_period("M"),
    "half": np.array([0.1, 2], dtype=np.float16),
    "list": [[1, 2], [3]],
    "struct": [{"k": 1}, {"k": 2}],
    "bytes": [b"\xff", b"a"],
    "interval": pd.interval_range(0, 2),
    "money": [decimal.Decimal("1.25"), None],
    "kind": pd.Categorical(["u", "v"]),
    "bins": pd.Categorical([3, 5]),
    "nothing": [None, None],
    "y": [7, 8],
}
pd.DataFrame(odd).to_parquet("types.parquet", row_group_size=1)
pd.DataFrame(odd).to_feather("types.feather", compression="lz4", chunksize=1)

indexed = pyarrow.table(frame.set_index(pd.Index([30, 10, 20], name="id")))
pyarrow.feather.write_feather(indexed, "indexed.feather", compression="zstd")
with pyarrow.ipc.new_stream("indexed.arrows", indexed.schema) as stream:
    stream.write_table(indexed, max_chunksize=2)

coded = np.array([[1, -99.9], [1e20, 0]], dtype=np.float32)
np.save("single.npy", coded)
scipy.sparse.save_npz("single.npz", scipy.sparse.csr_array(coded))
scipy.io.savemat("single.mat", {"A": coded})
pd.DataFrame(coded, columns=["column_0", "column_1"]).to_parquet("single.parquet")

for name, method in [("bzip2", zipfile.ZIP_BZIP2), ("lzma", zipfile.ZIP_LZMA)]:
    with zipfile.ZipFile(f"{name}.zip", "w", method) as archive:
        archive.writestr("LICENSE.txt", "none")
        archive.writestr("license_fees.csv", "a,y\n1,2\n")

steps = np.arange(1, 4)
np.savez("trace.npz", iteration=steps, seconds=steps / 2, x=A, alpha=0.85)
np.savez("square.npz", iteration=steps[:2], x=A[:2])
scipy.io.savemat("trace.mat", {"out": {"iteration": steps, "seconds": steps / 2, "X": A.T}})
