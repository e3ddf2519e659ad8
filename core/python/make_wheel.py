#!/usr/bin/env python3
"""Builds a wheel that bundles OpenBLAS and every other library that rblo links, with their licences."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from notices import NoticeError, add_notices

ROOT = Path(__file__).resolve().parents[2]
TOOLS = ["auditwheel", "cffi", "meson-python", "patchelf", "setuptools", "wheel"]


def link_plugins_to_carried_libraries(unpacked: Path) -> None:
    """A new plugin must call the OpenBLAS that the host keeps to one thread, and there may be no other."""
    description = unpacked / "rblo/prefix/lib/pkgconfig/rblo.pc"
    carried = sorted(path.name for path in (unpacked / "rblo.libs").iterdir())
    libraries = " ".join(f"-l:{name}" for name in carried if name.startswith(("libopenblas", "liblapacke")))
    folder = "${libdir}/../../../rblo.libs"
    text = re.sub(r"Requires:.*\n", "", description.read_text())
    flags = f"-Wl,-rpath,{folder} -L{folder} {libraries} -l:libz.so.1"
    description.write_text(text.replace(" -lm ", f" {flags} -lm "))


def build(scratch: Path, out: Path, notices: Path | None, options: list[str]) -> None:
    tools = scratch / "tools/bin"
    environment = {**os.environ, "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}

    def run(tool: str, *arguments: str | Path) -> None:
        subprocess.run([tools / tool, *arguments], env=environment, check=True, stdout=sys.stderr)

    venv.create(tools.parent, with_pip=True)
    run("pip", "install", "--quiet", "--no-compile", *TOOLS)
    run("pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", scratch / "plain", *options, ROOT)
    run("auditwheel", "repair", "-z", "0", "-w", scratch / "repaired", *scratch.glob("plain/*.whl"))
    run("wheel", "unpack", "--dest", scratch / "unpacked", *scratch.glob("repaired/*.whl"))
    (unpacked,) = scratch.glob("unpacked/*")
    link_plugins_to_carried_libraries(unpacked)
    run("wheel", "unpack", "--dest", scratch / "unrepaired", *scratch.glob("plain/*.whl"))
    (metadata,) = unpacked.glob("*.dist-info")
    bundled = os.listdir(unpacked / "rblo.libs")
    add_notices(bundled, scratch / "unrepaired", metadata / "licenses/bundled", notices)
    out.mkdir(parents=True, exist_ok=True)
    run("wheel", "pack", "--dest-dir", out, unpacked)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `pip wheel`.")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the wheel's folder (default: dist)")
    parser.add_argument(
        "--notices", type=Path, help="a folder of licence notices for libraries that no system package owns"
    )
    given, options = parser.parse_known_args()
    with tempfile.TemporaryDirectory(prefix="rblo-wheel-") as scratch:
        try:
            build(Path(scratch), given.out, given.notices, options)
        except subprocess.CalledProcessError as failure:
            sys.exit(f"{Path(failure.cmd[0]).name} failed, so there is no wheel")
        except NoticeError as absence:
            sys.exit(str(absence))


if __name__ == "__main__":
    main()
