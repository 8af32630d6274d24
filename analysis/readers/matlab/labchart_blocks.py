"""LabChart's older MATLAB export, a matrix per block, restated in the variables of the newer one."""

from itertools import count, takewhile

import numpy as np

from analysis.errors import InputError
from analysis.readers.matlab.labchart import EPOCH_DATENUM
from analysis.readers.matlab.variables import Variables, texts


def is_export(variables: Variables) -> bool:
    ticks = variables.get(("ticktimes_block1",))
    return ("data_block1",) in variables and ticks is not None and ticks.size > 1


def restated(file_name: str, variables: Variables) -> Variables:
    numbers = takewhile(lambda number: (f"data_block{number}",) in variables, count(1))
    blocks = [
        {key[0].removesuffix(suffix): value for key, value in variables.items() if key[0].endswith(suffix)}
        for suffix in (f"_block{number}" for number in numbers)
    ]
    titles, shape = texts(blocks[0].get("titles")), (len(blocks[0]["data"]), len(blocks))
    if any(texts(block.get("titles")) != titles or len(block["data"]) != shape[0] for block in blocks):
        raise InputError(f"The blocks of {file_name} hold different channels; export one block at a time.")
    data, rates_hz, starts_s, units, comments = [], [], [], [], []
    labels: list[str] = []
    for number, block in enumerate(blocks, start=1):
        values, ticks_s = block["data"], block["ticktimes"].ravel()
        if "scale" in block:  # a 16-bit export
            values = (values + block["scale"][:, 1:2]) * block["scale"][:, :1]
        data.append(values.ravel())
        rates_hz.append(float(f"{(len(ticks_s) - 1) / (ticks_s[-1] - ticks_s[0]):.6g}"))
        starts_s.append(ticks_s[0])
        units += [*texts(block.get("units")), *[""] * shape[0]][: shape[0]]
        for tick, label in zip(np.ravel(block.get("comtick", [])), texts(block.get("comtext")), strict=False):
            labels.append(label)
            comments.append([-1, number, tick - 1, 1, len(labels)])
    lengths = np.broadcast_to([block["data"].shape[1] for block in blocks], shape)
    ends = lengths.T.cumsum().reshape(shape[::-1]).T
    named = {
        "data": np.concatenate(data),
        "datastart": ends - lengths + 1,
        "dataend": ends,
        "samplerate": rates_hz,
        "tickrate": rates_hz,
        "blocktimes": np.array(starts_s) / 86400 + (EPOCH_DATENUM if starts_s[0] > 1e8 else 0),
        "titles": titles,
        "unittext": units,
        "unittextmap": np.arange(1, len(units) + 1).reshape(shape[::-1]).T,
        "com": np.reshape(comments, (-1, 5)),
        "comtext": labels,
    }
    return {(name,): np.asarray(value) for name, value in named.items()}
