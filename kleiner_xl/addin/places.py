"""Where each program looks for what we install, on each system."""

from __future__ import annotations

import os
import sys
from pathlib import Path


def system() -> str:
    return {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")


def _settings() -> Path:
    if system() == "windows":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    if system() == "macos":
        return Path.home() / "Library" / "Application Support"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")


def record() -> Path:
    """Our own note of what was installed."""
    return _settings() / "kleiner_xl" / "installed.json"


def excel_addin() -> Path:
    """Excel opens everything in this folder when it starts."""
    if system() == "windows":
        return _settings() / "Microsoft" / "Excel" / "XLSTART" / "kleiner.xlam"
    office = Path.home() / "Library" / "Group Containers" / "UBF8T346G9.Office"
    return office / "User Content.localized" / "Startup.localized" / "Excel" / "kleiner.xlam"


def applescript() -> Path:
    """The one folder from which Excel for Mac may run a script."""
    scripts = Path.home() / "Library" / "Application Scripts"
    return scripts / "com.microsoft.Excel" / "kleiner.applescript"


def libreoffice_profile() -> Path:
    return _settings() / ("libreoffice" if system() == "linux" else "LibreOffice") / "4" / "user"


def is_private_copy(path: Path) -> bool:
    """Whether a file went elsewhere: Python from the Microsoft Store has its own %APPDATA%."""
    return {"packages", "localcache"} <= {part.lower() for part in path.resolve().parts}


def ansi_code_page() -> str:
    return "mbcs" if sys.platform == "win32" else "cp1252"
