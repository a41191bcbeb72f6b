"""Writes test files with h5py and NumPy, into the folder that is its argument.

Standard input gives the variables of each MAT-file as JSON: see variable in
exports_test.go.
"""
import itertools
import json
import os
import sys

import h5py
import numpy as np

os.chdir(sys.argv[1])
serial = itertools.count()


def save(name, fill):
    with h5py.File(name + ".mat", "w", userblock_size=512) as f:
        fill(f)
    with open(name + ".mat", "r+b") as f:
        f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def classed(item, kind):
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def references(group, name, variables):
    store = group.file.require_group("#refs#")
    links = [put(store, str(next(serial)), v).ref for v in variables]
    return group.create_dataset(name, data=np.array(links, h5py.ref_dtype)[:, None])


def put(group, name, v):
    """Stores a variable as MATLAB does, with its sides reversed."""
    if v["Cell"]:
        return classed(references(group, name, v["Cell"]), "cell")
    if v["Structs"]:
        struct = classed(group.create_group(name), "struct")
        for field, first in v["Structs"][0].items():
            if len(v["Structs"]) == 1:
                put(struct, field, first)
            else:
                references(struct, field, [s[field] for s in v["Structs"]])
        return struct
    if not v["Values"]:
        empty = classed(group.create_dataset(name, data=np.zeros(2, "u8")), "double")
        empty.attrs["MATLAB_empty"] = np.uint8(1)
        return empty
    data = np.array(v["Values"], "u2" if v["Text"] else "f8").reshape(v["Dims"][::-1])
    return classed(group.create_dataset(name, data=data), "char" if v["Text"] else "double")


for name, variables in json.load(sys.stdin).items():
    save(name, lambda f: [put(f, *v) for v in variables.items()])


def samples(length):
    """Three channels in columns. The test computes the same."""
    i = np.arange(length)[:, None]
    return (i * i + 17 * np.arange(3)) % 101


def stored(name, data, **how):
    def fill(f):
        classed(f.create_dataset("emg", data=data, **how), "double")
        compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        compact.set_layout(h5py.h5d.COMPACT)
        h5py.h5d.create(f.id, b"Fs", h5py.h5t.IEEE_F64LE, h5py.h5s.create_simple((1, 1)), compact)
        f["Fs"][...] = 1000

    save("stored " + name, fill)


x = samples(1000)
stored("whole", x.astype("f8"))
stored("big-endian", (x.T).astype(">i2"))
stored("in many chunks", x.astype("f4"), chunks=(7, 2), compression="gzip", shuffle=True)
stored("with checksums", x.T.astype("u1"), chunks=(1, 333), fletcher32=True)
stored("in three sides", x.T[:, :, None].astype("i8"), chunks=(2, 300, 1), compression="gzip", shuffle=True, fletcher32=True)
np.savez("stored plainly", emg=x.astype("f4"), fs=1000)
np.savez_compressed("stored packed", emg=np.asfortranarray(x.T.astype(">i4")), time=np.arange(1000) / 1000)
np.save("stored as records", np.rec.fromarrays([np.arange(1000) / 1000, *x.T.astype("i2")], names="time,a,b,c"))
np.save("stored after times", np.column_stack([np.arange(1000) / 1000, x]))

save("long", lambda f: f.create_dataset("emg", data=samples(200000).astype("f8"), chunks=(4096, 3), compression=1))
np.savez("epochs", data=np.stack([x[:500].T, x[500:].T]), sfreq=1000, ch_names=["a", "b", "µ"], units="mV", name="Doe")
np.save("pickle", np.array([{}, []], object))


def cycle(f):
    cell = classed(f.create_dataset("c", (4, 1), h5py.ref_dtype), "cell")
    cell[...] = np.full((4, 1), cell.ref, h5py.ref_dtype)


def objects(f):
    classed(f.create_dataset("t", data=np.ones((6, 1), "u4")), "table").attrs["MATLAB_object_decode"] = 3
    classed(f.create_dataset("z", data=np.ones((6, 1), complex)), "double")


save("cycle", cycle)
save("objects", objects)
save("lzf", lambda f: f.create_dataset("x", data=x, compression="lzf"))
save("huge", lambda f: f.create_dataset("x", (1 << 40, 2), "f8", chunks=(1024, 2)))
save("huge chunk", lambda f: f.create_dataset("x", (1 << 26, 2), "f8", chunks=(1 << 26, 2)))
