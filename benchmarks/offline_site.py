"""Put the scripts that an asv site loads from the web inside it, so that it opens with no network.

python benchmarks/offline_site.py .asv/html
"""

import argparse
import re
import shutil
import subprocess
from pathlib import Path

#: npm packages, each with its folders that hold what asv 0.6 loads.
PACKAGES = {
    "jquery@3.3.1": ("dist",),
    "flot@0.8.3": (".",),
    "flot-orderbars@1.0.0": ("js",),
    "stupid-table-plugin@1.1.3": (".",),
    "blueimp-md5@2.19.0": ("js",),
    "bootstrap@3.1.1": ("dist/js", "dist/css"),
}
_REMOTE = re.compile(r'(src|href)="https://[^"]*/([^"/]+\.(?:js|css))"\s+integrity="[^"]*"')


def local_copy(site: Path, name: str) -> str:
    """Where the site holds this file. npm's copy may have no version in its name, and may not be minified."""
    plain = re.sub(r"-[\d.]+(?=\.min)", "", name)
    for package, folders in PACKAGES.items():
        home = Path("node_modules", package.partition("@")[0])
        for path in (home / folder / n for folder in folders for n in (plain, plain.replace(".min", ""))):
            if (site / path).is_file():
                return path.as_posix()
    raise SystemExit(f"this version of asv loads {name}, which no package in PACKAGES holds")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="the folder that asv publish wrote")
    site = parser.parse_args().site
    if not (site / "asv.js").is_file():
        parser.error(f"{site} is no asv site; `make bench` builds one")
    if not (npm := shutil.which("npm")):
        parser.error("npm is needed, to fetch the scripts")
    options = ["--ignore-scripts", "--no-audit", "--no-fund", "--no-save", "--prefix", str(site)]
    if subprocess.run([npm, "install", *options, *PACKAGES]).returncode:
        raise SystemExit("npm could not fetch the scripts; the site still loads them from the web")
    page = site / "index.html"
    text = _REMOTE.sub(lambda found: f'{found[1]}="{local_copy(site, found[2])}"', page.read_text("utf-8"))
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
