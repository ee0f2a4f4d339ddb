"""pandera, imported blind to its switches in the environment, which are meant for some other program.

It reads them once, on import, and some of them would end the checks or crash them.
"""

import os

_switches = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("PANDERA_")}
try:
    import pandera.pandas as pa
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors
finally:
    os.environ.update(_switches)

__all__ = ["SchemaErrors", "ValidationDepth", "config_context", "pa"]
