"""The pages' charts as plotly figures, from a `Results`. Importing this loads neither Dash nor torch.

The pages draw with the same `figures` and `tables`. `start` and `end` are inclusive, like 2008 or "2008-09".
"""

from .charts import *  # noqa: F403
from .charts import __all__ as __all__
