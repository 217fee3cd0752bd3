"""Read a NetCDF file through, as a script in a process of its own. Arguments: the file, and the most bytes it may hold.

On a damaged file the C libraries can hang, crash or take all the memory, and that must not befall the service.
"""

import contextlib
import json
import sys

_MEMORY, _BLOCK = 1500 << 20, 1 << 20  # bytes that a damaged file may take; and values read at once


def main(path: str, most: int) -> None:
    with contextlib.suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    import netCDF4
    import numpy as np

    with netCDF4.Dataset(path) as data:
        data.set_auto_maskandscale(False)
        print(json.dumps([name for name, group in data.groups.items() if group.variables or group.groups]))
        variables = list(data.variables.values())
        if sum(int(one.size) * np.dtype(one.dtype).itemsize for one in variables) > most:
            sys.exit("it lists more data than it can hold")
        for owner in (data, *variables):
            vars(owner)  # its attributes
        for one in (one for one in variables if one.ndim and one.size):
            axis = int(np.argmax(one.shape))
            step = max(_BLOCK * one.shape[axis] // int(one.size), 1)
            for first in range(0, one.shape[axis], step):
                one[(*[slice(None)] * axis, slice(first, first + step))]


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
