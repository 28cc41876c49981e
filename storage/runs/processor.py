"""What a manifest records of the processor that the command ran on.

Where it has the AVX-512 instructions, NumPy finds exponentials, logarithms and powers by routines of its own, whose
last bit can differ from that of the system's library.
"""

import numpy as np


def wide_instructions() -> list[str]:
    """The AVX-512 instructions that NumPy is using in this process, by the names that switch them off."""
    found = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    return [name for name in found if name.startswith(("AVX512", "X86_V4"))]
