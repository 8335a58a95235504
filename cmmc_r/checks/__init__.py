"""Each assumption that data can break, and the notice that says so.

A check is one function with the decorator `checks`, in any module that is named here.
"""

from cmmc_r.checks import (  # noqa: F401
    controls,
    duplicates,
    groups,
    recording,
    segregation,
    spacing,
    subjects,
    trends,
)
