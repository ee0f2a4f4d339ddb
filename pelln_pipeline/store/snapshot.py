"""A copy of the case's files, so that a run sees one version of them and a plan keeps the inputs that made it."""

import hashlib
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from glob import escape
from pathlib import Path
from types import MappingProxyType

from pelln_pipeline.case.files.attachments import ATTACHED, named_files
from pelln_pipeline.case.files.digest import digest
from pelln_pipeline.case.files.folder import NOT_COPIED
from pelln_pipeline.case.read import case_files
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.store.atomic import locked, replacing, write_text
from pelln_pipeline.store.output import LITTER, Output


def snapshot_id(case: Path, overrides: Mapping[str, str] = MappingProxyType({})) -> str:
    return _identify(_contents(case) | _marks(named_files(case, overrides)))


def take_snapshot(
    case: Path, output: Output, overrides: Mapping[str, str], other_files: Sequence[str]
) -> str:
    """Returns its id."""
    tables, attached = _contents(case), named_files(case, overrides)
    contents = tables | _marks(attached)
    snapshot = _identify(contents)
    folder = output.inputs(snapshot)
    with locked(output.lock("inputs")):
        if not folder.is_dir() or _stored(folder) != contents:
            with replacing(folder) as draft:
                draft.mkdir()
                for name, content in tables.items():
                    (draft / name).write_bytes(content)
                for name, file in attached.items():
                    _attach(file, draft / ATTACHED / contents[f"{ATTACHED}/{name}"].decode() / name)
        _list_others(other_files, folder / NOT_COPIED)
        with suppress(OSError):
            os.utime(folder)  # Pruning goes by last use.
    return snapshot


def edited_files(output: Output, before: str, after: str) -> list[str]:
    old, new = _stored(output.inputs(before)), _stored(output.inputs(after))
    edited = (name for name in old.keys() | new.keys() if old.get(name) != new.get(name))
    return sorted({name.partition("-")[2] if name.startswith(f"{ATTACHED}/") else name for name in edited})


def _list_others(names: Sequence[str], file: Path) -> None:
    """They are no part of the id, so that a note dropped into the case's folder starts no re-plan."""
    text = "\n".join(names).encode(errors="replace").decode()
    if text != (file.read_text(encoding="utf-8") if file.is_file() else ""):
        write_text(file, text, durable=False)


def _marks(attached: Mapping[str, Path]) -> dict[str, bytes]:
    """A map is too large to hold in memory, so its digest stands for it."""
    return {f"{ATTACHED}/{name}": digest(file).encode() for name, file in attached.items()}


def _attach(file: Path, copy: Path) -> None:
    """Snapshots with the same map share one copy of it, where the file system has hard links."""
    wanted = copy.parent.name
    earlier = list(copy.parents[3].glob(f"*/{ATTACHED}/{wanted}/{escape(copy.name)}"))
    copy.parent.mkdir(parents=True, exist_ok=True)
    for twin in earlier:
        with suppress(OSError):
            if digest(twin) == wanted:
                os.link(twin, copy)
                return
    shutil.copyfile(file, copy)
    if digest(copy) != wanted:
        raise CaseError([Fault(file.name, "It changed while it was read.", "Run again once it is saved.")])


def _stored(folder: Path) -> dict[str, bytes]:
    files = (file for file in folder.glob("*") if file.is_file() and not any(map(file.match, LITTER)))
    attached = (file for file in folder.glob(f"{ATTACHED}/*/*") if not any(map(file.match, LITTER)))
    return {file.name: file.read_bytes() for file in files} | _marks({file.name: file for file in attached})


def _contents(case: Path) -> dict[str, bytes]:
    contents = {}
    for file in case_files(case):
        try:
            contents[file.name] = file.read_bytes()
        except OSError as error:
            remedy = "Check that you are allowed to read it, and that no program has it locked."
            raise CaseError([Fault(file.stem, f"It cannot be read ({error.strerror}).", remedy)]) from None
    return contents


def _identify(contents: Mapping[str, bytes]) -> str:
    whole = hashlib.sha256()
    for name, content in sorted(contents.items()):
        whole.update(name.encode(errors="replace") + hashlib.sha256(content).digest())
    return whole.hexdigest()[:16]
