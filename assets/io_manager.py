"""The IO manager of every asset."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

import dagster as dg

from pelln_pipeline.assets.metadata import DATA_VERSION, plain_failures
from pelln_pipeline.assets.storage import EVERY_PARTITION, AssetStore, MissingValueError
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.values import Manifest

T = TypeVar("T")

# Keys in the metadata of an input or an asset.
_ALL_PARTITIONS, _OPTIONAL, IN_DUCKDB = "allow_missing_partitions", "optional", "stored_in_duckdb"


class CurrentPartitions(Mapping[str, T]):
    """An asset's values by partition key, without those that are missing or stale. Each is read on demand."""

    def __init__(self, store: AssetStore, asset: str) -> None:
        self._store, self._asset, self._keys = store, asset, store.current_partitions(asset)

    def __getitem__(self, key: str) -> T:
        if key not in self._keys:
            raise KeyError(key)
        value: T = self._store.load(f"{self._asset}/{key}")
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


def all_partitions() -> dg.AssetIn:
    """An input that arrives as `CurrentPartitions`."""
    return dg.AssetIn(metadata={_ALL_PARTITIONS: True}, dagster_type=CurrentPartitions)


def optional() -> dg.AssetIn:
    """An input that arrives as None if it is missing or stale."""
    return dg.AssetIn(metadata={_OPTIONAL: True})


class StoreIOManager(dg.IOManager):
    """One for each run.

    Runs take turns at an asset that all scenarios share, from reading its inputs until their next step. So the
    second of two can reuse what the first has made, and a summary of fewer plans never replaces one of more.
    """

    def __init__(self, store: AssetStore, shared_assets: Collection[str]) -> None:
        self.store, self._shared_assets = store, shared_assets
        self._step, self._turn = "", ExitStack()
        self._inputs: dict[str, str] = {}  # the data version of each value that the step has read

    @plain_failures()
    def load_input(self, context: dg.InputContext) -> Any:
        if context.has_input_name:  # Otherwise a program asks, outside a run.
            self._begin(context.op_def.name)
        asset, wanted = context.asset_key.to_user_string(), context.definition_metadata or {}
        if wanted.get(_ALL_PARTITIONS):
            address, value = f"{asset}/{EVERY_PARTITION}", CurrentPartitions[Any](self.store, asset)
        else:
            address = _address(context)
            value = self.store.load_if_current(address) if wanted.get(_OPTIONAL) else self.store.load(address)
        manifest = None if value is None else self.store.manifest(address)
        self._inputs[address] = manifest.data_version if manifest else ""
        return value

    @plain_failures()
    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        address = _address(context)
        version = context.output_metadata[DATA_VERSION].value
        manifest = Manifest(version, self.store.code_version(address), self._inputs)
        in_duckdb = IN_DUCKDB in context.definition_metadata
        self.store.save(address, obj, manifest, in_duckdb=in_duckdb)
        context.add_output_metadata({"stored_in": dg.MetadataValue.path(self.store.output.stages / address)})

    def earlier_value(self, context: dg.AssetExecutionContext, *, of_any_inputs: bool = False) -> Any:
        """What is stored for the running asset, if the same code made it from the same inputs. Else None."""
        self._begin(asset := context.op_def.name)
        address = asset if asset in self._shared_assets else f"{asset}/{context.partition_key}"
        manifest = self.store.manifest(address)
        is_same_code = manifest is not None and manifest.code_version == self.store.code_version(address)
        if manifest and is_same_code and (of_any_inputs or manifest.inputs == self._inputs):
            with suppress(MissingValueError):
                return self.store.load(address, even_stale=True)
        return None

    def close(self) -> None:
        self._turn.close()

    def _begin(self, step: str) -> None:
        if step != self._step:
            self._turn.close()
            self._step, self._inputs = step, {}
            if step in self._shared_assets:
                self._turn.enter_context(locked(self.store.output.lock(f"asset-{step}")))


def _address(context: dg.InputContext | dg.OutputContext) -> str:
    asset = context.asset_key.to_user_string()
    if not context.has_asset_partitions:
        return asset
    if len(context.asset_partition_keys) != 1:
        raise PellnError(
            "Each scenario needs a run of its own. Launch a backfill of these scenarios instead."
        )
    return f"{asset}/{context.asset_partition_key}"
