"""Loads liblsl, and keeps it on this machine when asked."""

import os
import re
from pathlib import Path

from online_bci.errors import BciError

try:
    import pylsl
    import pylsl.util
except RuntimeError as error:
    raise BciError(
        "The LSL library, liblsl, cannot be loaded. pylsl does not bring it along for Linux on ARM.\n"
        "Get it with `conda install -c conda-forge liblsl` or from https://github.com/sccn/liblsl/releases, "
        "and name the library's file in the environment variable PYLSL_LIB."
    ) from error

UNREACHABLE = (pylsl.util.LostError, pylsl.util.TimeoutError)
OWN_STREAM = "online-bci:"
"""How the source_id of our own streams starts."""

_SAME_CLOCK_S = 0.01
_LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {{127.0.0.1}}
MachineAddresses = {{127.0.0.1}}
[log]
level = -3
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {session}
"""


def loopback_config(session: str = "default") -> str:
    """A configuration under which streams are sought, and answer searches, on this machine only."""
    return _LOOPBACK.format(session=session)


def confine_to_loopback() -> None:
    """Confine this process, whatever LSLAPICFG says but its session. Call it before any other use of LSL."""
    session = re.search(r"^\s*SessionID\s*=\s*(\S+)", _user_config(), re.MULTILINE)
    try:
        pylsl.set_config_content(loopback_config(session[1] if session else "default"))
    except NotImplementedError as error:
        raise BciError(
            "This liblsl is too old to be kept on this machine.\nInstall liblsl 1.17.7 or later."
        ) from error


def check_config() -> None:
    """Refuse an LSLAPICFG that liblsl would pass over in favour of searching the whole network."""
    section, seen = "", set()
    for line in map(str.strip, _user_config().splitlines()):
        key, equals, value = map(str.strip, line.partition("="))
        if line.startswith("[") and line.endswith("]"):
            section = line
        elif line and not line.startswith(";"):
            if line.startswith("#") or not (key and equals and value) or (section, key) in seen:
                raise BciError(
                    f'liblsl would ignore {os.environ["LSLAPICFG"]} because of the line "{line}".\n'
                    "Write each setting once, as KEY = VALUE, and start comments with a semicolon."
                )
            seen.add((section, key))


def clock_offset_s(inlet: pylsl.StreamInlet, timeout_s: float) -> float:
    """What to add to that stream's stamps. Only the first call waits, for about 0.6 s."""
    offset_s = inlet.time_correction(timeout_s)
    # On one machine the true offset is 0, and the estimate would only add its noise.
    return 0.0 if abs(offset_s) < _SAME_CLOCK_S else offset_s


def _user_config() -> str:
    path = os.environ.get("LSLAPICFG")
    try:
        return Path(path).read_text(errors="replace") if path else ""
    except OSError as error:
        raise BciError(
            f"LSLAPICFG names {path}, which cannot be read, so LSL would search the whole network.\n"
            "Correct the path, or unset the variable."
        ) from error
