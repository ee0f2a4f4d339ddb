"""`stages/` in the output folder: the latest value of each asset and partition, and whether it is current.

A value's address is `<asset>` or `<asset>/<partition>`. `<asset>/*` stands for all its current partitions.
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

from pelln_pipeline.errors import PellnError
from pelln_pipeline.stages.checking import CheckedCase
from pelln_pipeline.store.atomic import locked, remove
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.values import Manifest, read_manifest, read_value, write_value

PARAMETERS = "parameter_tables"
SCENARIO_CASE = "scenario_case"  # a view of PARAMETERS, with no folder of its own
EVERY_PARTITION = "*"


class MissingValueError(PellnError):
    def __init__(self, address: str) -> None:
        super().__init__(address)

    def __str__(self) -> str:
        return (
            f"The value of {self.args[0]} is missing, damaged or out of date. Materialise it first, "
            "with the assets above it. The job plan does all of that."
        )


class AssetStore:
    """As one run sees it: what the run has read or written stays the same for it, whatever other runs store."""

    def __init__(self, output: Output, code_versions: Mapping[str, str]) -> None:
        self.output, self._code_versions = output, code_versions
        self._seen: dict[str, tuple[Manifest, Any]] = {}

    def save(self, address: str, value: object, manifest: Manifest, *, in_duckdb: bool = False) -> None:
        stored, same = self._seen.get(address, (None, None))
        if same is not value or stored != manifest:
            with self._lock(address):
                write_value(self.output.stages / address, value, manifest, in_duckdb=in_duckdb)
        self._seen[address] = manifest, value

    def load(self, address: str, *, even_stale: bool = False) -> Any:
        """A stale value is refused, since a plan made from two versions of a case would fit neither."""
        asset, _, key = address.partition("/")
        if asset == SCENARIO_CASE:
            return self.checked_case().scenario(key)
        if address not in self._seen:
            if not even_stale and not self.current_version(address):
                raise MissingValueError(address)
            with self._lock(address):
                if (manifest := read_manifest(self.output.stages / address, intact=True)) is None:
                    raise MissingValueError(address)
                self._seen[address] = manifest, read_value(self.output.stages / address)
        return self._seen[address][1]

    def load_if_current(self, address: str) -> Any:
        """None if it is missing, damaged or stale."""
        try:
            return self.load(address)
        except MissingValueError:
            return None

    def forget(self, address: str) -> None:
        del self._seen[address]

    def checked_case(self) -> CheckedCase:
        checked: CheckedCase = self.load(PARAMETERS)
        return checked

    def manifest(self, address: str) -> Manifest | None:
        asset, _, key = address.partition("/")
        if key == EVERY_PARTITION:
            return Manifest(fingerprint(self.current_partitions(asset)), "", {})
        if asset == SCENARIO_CASE:
            version = self._scenario_versions().get(key)
            return Manifest(version, "", {PARAMETERS: self.checked_case().version}) if version else None
        return (
            self._seen[address][0] if address in self._seen else read_manifest(self.output.stages / address)
        )

    def is_sound(self, address: str, known: dict[str, str] | None = None) -> bool:
        """Current, and with every file as it was written."""
        is_current = self.current_version(address, known)
        return bool(is_current and read_manifest(self.output.stages / address, intact=True))

    def current_version(self, address: str, known: dict[str, str] | None = None) -> str:
        """Its data version, if it and all above it were made by today's code from the values stored now. Else ""."""
        known = {} if known is None else known
        if address not in known:
            manifest = self.manifest(address)
            is_current = (
                manifest is not None
                and manifest.code_version == self.code_version(address)
                and all(self.current_version(name, known) == was for name, was in manifest.inputs.items())
            )
            known[address] = manifest.data_version if manifest and is_current else ""
        return known[address]

    def code_version(self, address: str) -> str:
        asset, _, key = address.partition("/")
        return "" if key == EVERY_PARTITION else self._code_versions.get(asset, "")

    def current_partitions(self, asset: str) -> dict[str, str]:
        """Their data versions by key, in the order of the scenarios."""
        known: dict[str, str] = {}
        versions = {key: self.current_version(f"{asset}/{key}", known) for key in self._scenario_versions()}
        return {key: version for key, version in versions.items() if version}

    def remove_other_partitions(self, checked: CheckedCase) -> None:
        """Those of scenarios that the case no longer has."""
        for folder in self.output.stages.glob("[!.]*/[!.]*"):
            if folder.is_dir() and folder.name not in checked.scenario_versions:
                remove(folder)

    def _scenario_versions(self) -> dict[str, str]:
        checked: CheckedCase | None = self.load_if_current(PARAMETERS)
        return checked.scenario_versions if checked else {}

    def _lock(self, address: str) -> AbstractContextManager[None]:
        """So that no reader gets files of two versions."""
        return locked(self.output.lock(f"value-{address.replace('/', '-')}"))
