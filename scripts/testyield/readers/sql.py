"""Users' text in SQL, and the settings that keep DuckDB from the network."""

OFFLINE = {"autoinstall_known_extensions": "false", "autoload_known_extensions": "false"}


def quote(name: str) -> str:
    """A column's name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def literal(value: str) -> str:
    """Text as an SQL constant."""
    return "'" + value.replace("'", "''") + "'"
