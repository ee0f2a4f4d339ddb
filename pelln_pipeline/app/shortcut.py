"""An icon that starts the app, for someone who has no terminal."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from pelln_pipeline.errors import PellnError
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.store.atomic import write_text

_ICON = Path(__file__).parent / "web" / "icon.svg"
# Its values come from the environment, so that no name needs quoting.
_MAKE_LINK = (
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:PELLN_LINK); "
    "$link.TargetPath = $env:PELLN_PROGRAM; $link.Arguments = $env:PELLN_ARGUMENTS; $link.Save()"
)


def make_shortcut(name: str, arguments: Sequence[str]) -> list[Path]:
    """For `pelln app` with these arguments. Gives the files that it made."""
    command = [sys.executable, "-P", "-m", "pelln_pipeline", "app", *arguments]
    make = {"win32": _on_windows, "darwin": _on_a_mac}.get(sys.platform, _on_linux)
    return make(folder_name(name), command, platformdirs.user_desktop_path())


def _on_linux(name: str, command: Sequence[str], desktop: Path) -> list[Path]:
    """In the menu, and on the desktop if there is one."""
    entry = (
        f"[Desktop Entry]\nType=Application\nName={name}\nComment=Plan relief deliveries\n"
        f"Exec={' '.join(map(_quoted, command))}\nIcon={_ICON}\nTerminal=false\nCategories=Office;\n"
    )
    folders = [platformdirs.user_data_path() / "applications", *[desktop] * desktop.is_dir()]
    return [_program(folder / f"{name}.desktop", entry) for folder in folders]


def _quoted(word: str) -> str:
    """As the Desktop Entry Specification asks: once for the command line, and again for the file."""
    escaped = "".join("\\" + letter if letter in '"`$\\' else letter for letter in word)
    return '"' + escaped.replace("\\", "\\\\").replace("\n", "\\n").replace("%", "%%") + '"'


def _on_a_mac(name: str, command: Sequence[str], desktop: Path) -> list[Path]:
    bundle = desktop / f"{name}.app"
    # In the background, or a second click would only wake the first.
    _program(
        bundle / "Contents" / "MacOS" / name, f"#!/bin/sh\nnohup {shlex.join(command)} >/dev/null 2>&1 &\n"
    )
    return [bundle]


def _on_windows(name: str, command: Sequence[str], desktop: Path) -> list[Path]:
    link, without_console = desktop / f"{name}.lnk", Path(command[0]).with_name("pythonw.exe")
    values = {
        "PELLN_LINK": str(link),
        "PELLN_PROGRAM": str(without_console if without_console.is_file() else command[0]),
        "PELLN_ARGUMENTS": subprocess.list2cmdline(command[1:]),
    }
    try:
        shell = [shutil.which("powershell") or "powershell", "-NoProfile", "-Command", _MAKE_LINK]
        subprocess.run(shell, env=os.environ | values, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        target = f'"{values["PELLN_PROGRAM"]}" {values["PELLN_ARGUMENTS"]}'
        raise PellnError(
            f"Windows did not make the icon. Make a shortcut by hand, with the target {target}"
        ) from None
    return [link]


def _program(file: Path, text: str) -> Path:
    write_text(file, text)
    file.chmod(0o755)
    return file
