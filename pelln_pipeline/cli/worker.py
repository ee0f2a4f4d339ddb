"""`pelln worker`."""

import os
import socket
from importlib import util
from typing import Annotated

import typer

from pelln_pipeline.cli.printing import plain_errors, say
from pelln_pipeline.errors import PellnError

_EXAMPLES = {
    "PELLN_BROKER": "redis://127.0.0.1:6379/0",
    "PELLN_DATABASE": "postgresql://pelln@127.0.0.1:5432/pelln",
}


def worker(
    slots: Annotated[
        int | None, typer.Option(min=1, help="Scenarios at a time.", show_default="one a core")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="Its name in Dagster's runs.", show_default="host and process")
    ] = None,
) -> None:
    """Solve scenarios for `pelln study --cluster`, until stopped. Needs PELLN_BROKER and PELLN_DATABASE."""
    with plain_errors():
        require_cluster()
        from pelln_pipeline.assets.running.cluster import serve

        name = name or f"{socket.gethostname()}-{os.getpid()}"
        say(f"Worker {name} is starting. Ctrl-C stops it.", "bold")
        serve(name, slots)


def require_cluster() -> None:
    """The extra is installed, and both servers answer."""
    if not all(util.find_spec(module) for module in ("dagster_celery", "dagster_postgres", "redis")):
        raise PellnError("The cluster needs an extra. In Pelln's folder, run: pip install '.[cluster]'")
    if missing := [
        f"{name}, such as {example}" for name, example in _EXAMPLES.items() if not os.environ.get(name)
    ]:
        raise PellnError(f"Set the environment variable {', and '.join(missing)}.")
    import redis
    import sqlalchemy

    scheme, _, rest = os.environ["PELLN_DATABASE"].partition("://")
    if scheme in ("postgres", "postgresql"):
        os.environ["PELLN_DATABASE"] = f"postgresql+psycopg2://{rest}"
    try:
        redis.Redis.from_url(os.environ["PELLN_BROKER"], socket_connect_timeout=10).ping()
    except (redis.RedisError, ValueError) as error:
        raise PellnError(f"Redis does not answer at PELLN_BROKER: {error}") from None
    try:
        address = os.environ["PELLN_DATABASE"]
        sqlalchemy.create_engine(
            address, poolclass=sqlalchemy.NullPool, connect_args={"connect_timeout": 10}
        ).connect().close()
    except (sqlalchemy.exc.SQLAlchemyError, ValueError, TypeError, ImportError) as error:
        raise PellnError(
            f"PostgreSQL does not answer at PELLN_DATABASE: {getattr(error, 'orig', error)}"
        ) from None
