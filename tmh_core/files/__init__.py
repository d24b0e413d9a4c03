"""What a file format needs: input whatever its compression and encoding, and output that is whole or absent.

Imports neither numpy nor numba.
"""

from tmh_core.files._input import open_bytes, open_utf8
from tmh_core.files._output import written_whole

__all__ = ["open_bytes", "open_utf8", "written_whole"]
