"""Whether the compiled kernels can be used. Where they cannot, plain torch does their work more slowly."""

import os
from functools import cache

SWITCH = "CYCLESCOPE_KERNELS"
LANES = 8  # windows that a kernel works on at once; sixteen are no quicker, even where a register holds them


def kernels_on() -> bool:
    return not _switched_off() and _failure() is None


def compiler_problem() -> str | None:
    """Return a note for the user if the kernels are wanted but cannot be compiled."""
    if _switched_off() or _failure() is None:
        return None
    return (
        f"LLVM cannot compile Cyclescope's kernels here ({_failure()}), so plain torch is used, which is "
        f"slower. Install llvmlite again, or set {SWITCH}=off to choose plain torch without this note."
    )


def _switched_off() -> bool:
    return os.environ.get(SWITCH, "").strip().lower() in ("off", "0", "no", "false")


@cache
def _failure() -> str | None:
    try:
        from . import kernels, lanes

        lanes.compiled(kernels.gelu, (1, 1), ())
    except Exception as error:  # a missing library, an unknown processor, or memory that may not be executed
        return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:100]}"
    return None
