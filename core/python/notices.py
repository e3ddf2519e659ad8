"""Collects the licence notices of the libraries that a wheel bundles, from the system's own packages."""

import functools
import re
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

INDEX_HEADING = """\
The wheel bundles these libraries in rblo.libs/. Each line gives a library, the folder here that holds its
licence notices, and the package that it was copied from, whose distribution also publishes its source.
"""


class NoticeError(Exception):
    pass


class Origin(NamedTuple):
    folder: str
    description: str
    notices: list[Path]


def output_of(*command: str | Path) -> str:
    """Empty if the command fails or is not installed."""
    if not shutil.which(command[0]):
        return ""
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.stdout if done.returncode == 0 else ""


def linked_libraries(tree: Path) -> dict[str, Path]:
    """By file name, the libraries that the binaries under `tree` load, directly or not."""
    binaries = [path for path in tree.rglob("*") if path.is_file() and path.read_bytes()[:4] == b"\x7fELF"]
    listing = "".join(output_of("ldd", path) for path in binaries)
    return {path.name: path for path in map(Path.resolve, map(Path, re.findall(r"=> (.*) \(0x", listing)))}


def debian_origin(library: Path) -> Origin | None:
    """dpkg may know the library under /lib, which is a link to /usr/lib."""
    owners = output_of("dpkg-query", "-S", library) or output_of(
        "dpkg-query", "-S", str(library).removeprefix("/usr")
    )
    return debian_package(owners.splitlines()[-1].partition(": ")[0]) if owners else None


@functools.cache
def debian_package(package: str) -> Origin | None:
    """Its copyright file only refers to the common licences, such as the GPL, so those are added."""
    name = package.partition(":")[0]
    notice = Path("/usr/share/doc", name, "copyright")
    if not notice.is_file():
        return None
    cited = re.findall(r"/usr/share/common-licenses/[\w.+-]*\w", notice.read_text(errors="replace"))
    form = "${Package} ${Version}, built from ${source:Package} ${source:Version}"
    description = output_of("dpkg-query", "--show", "--showformat", form, package)
    return Origin(name, description, [notice, *filter(Path.is_file, map(Path, sorted(set(cited))))])


def rpm_origin(library: Path) -> Origin | None:
    notices = list(filter(Path.is_file, map(Path, output_of("rpm", "-qfL", library).splitlines())))
    description = output_of("rpm", "-qf", "--qf", "%{NAME} %{EVR}, built from %{SOURCERPM}", library)
    return Origin(description.split()[0], description, notices) if notices else None


def find_origin(library: Path, supplied: Path | None) -> Origin:
    stem = library.name.partition(".")[0]
    if supplied and (supplied / stem).is_file():
        return Origin(stem, "no package; the wheel's builder supplied the notice", [supplied / stem])
    if origin := debian_origin(library) or rpm_origin(library):
        return origin
    raise NoticeError(
        f"the wheel bundles {library}, but neither dpkg nor rpm has its licence notice; "
        f"save the notice as FOLDER/{stem}, and pass --notices FOLDER"
    )


def add_notices(bundled: Iterable[str], unrepaired: Path, out: Path, supplied: Path | None) -> None:
    """Fills the folder `out` with the notices of the `bundled` libraries, and an index of them.

    `unrepaired` is the unpacked wheel before auditwheel, whose binaries still load the system's libraries.
    auditwheel names its copy of libNAME.so.N as libNAME-HASH.so.N.
    """
    originals, lines = linked_libraries(unrepaired), [INDEX_HEADING]
    for name in sorted(bundled):
        original = originals.get(re.sub(r"(-[0-9a-f]{8})(?=\.)", "", name, count=1))
        if original is None:
            raise NoticeError(f"the wheel bundles {name}, but ldd does not show where it came from")
        origin = find_origin(original, supplied)
        (out / origin.folder).mkdir(parents=True, exist_ok=True)
        for notice in origin.notices:
            shutil.copyfile(notice, out / origin.folder / notice.name)
        lines.append(f"{name}\t{origin.folder}/\t{origin.description}")
    (out / "INDEX.txt").write_text("\n".join(lines) + "\n")
