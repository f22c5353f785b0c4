"""The example problem that ships inside the package."""

from pathlib import Path


def outage_path() -> Path:
    """The made-up outage: packaged in a wheel, under configs/ in a checkout."""
    package = Path(__file__).parent
    packaged = package / "data" / "outage.toml"
    return packaged if packaged.exists() else package.parents[1] / "configs" / "problems" / "outage.toml"
