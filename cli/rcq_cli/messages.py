"""The library's errors and warnings, as a user of the command line should read them."""

import re

__all__ = ["OPTIONS", "with_options"]

_SAME_NAME = """
    buffers bus_width code cores form frame_length frames_in_flight internal_bits iterations lanes
    lifting message_bits name preset raw schedule soft_output tables tester transpose variable
"""

OPTIONS = {name: "--" + name.replace("_", "-") for name in _SAME_NAME.split()} | {
    "ebn0_db": "--ebn0",
    "punctured": "--puncture",
    "shortened": "--shorten",
}
"""The option for each argument that a message of the library may name."""


def with_options(message: str) -> str:
    """`message` with options for its arguments: `form="qc"` becomes --form qc."""

    def option(match: re.Match[str]) -> str:
        name, value = match.groups()
        return OPTIONS[name] if value in (None, "True") else f"{OPTIONS[name]} {value}"

    return re.sub(rf'`({"|".join(OPTIONS)})(?:="?([\w-]+)"?)?`', option, message)
