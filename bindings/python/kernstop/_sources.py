"""Where rows come from. The extension tells sources apart by their attributes."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

from ._errors import DataError, optional

# Up to these sizes the further passes that charts take are not noticed.
SMALL_ROWS = 50_000
SMALL_BYTES = 2 << 20
BATCH_ROWS = 1 << 16


class Source:
    """A table that the library can read."""

    def can_wait(self) -> bool:
        """Whether it is large and can be read again, so that charts had better wait till asked."""
        return False

    def narrow(self, used: list[int], watched: list[int]) -> None:
        """Hears the places of the only columns that the rest of this reading looks at."""

    def raise_failure(self) -> None:
        """Raises what a stream has raised, of which Arrow's interface carries only the text."""


def _are_large_files(paths: Sequence[bytes]) -> bool:
    return (b"-" not in paths and all(map(os.path.isfile, paths))
            and sum(map(os.path.getsize, paths)) > SMALL_BYTES)


class Files(Source):
    """Files that the library reads itself."""

    def __init__(self, paths: list[bytes]) -> None:
        self.paths = paths

    def can_wait(self) -> bool:
        return _are_large_files(self.paths)


class Stream(Source):
    """Anything that offers Arrow's C stream interface."""

    def __init__(self, table: Any) -> None:
        self._table = table

    def __arrow_c_stream__(self) -> object:
        return self._table.__arrow_c_stream__()

    def can_wait(self) -> bool:
        return is_arrow_table(self._table) and len(self._table) > SMALL_ROWS


def is_arrow_table(data: object) -> bool:
    """Whether this is a table in memory of polars or pyarrow."""
    return (comes_from(data, "polars", "DataFrame") or comes_from(data, "pyarrow", "Table")
            or comes_from(data, "pyarrow", "RecordBatch"))


def comes_from(value: object, package: str, name: str) -> bool:
    """`isinstance`, for a package that need not be installed."""
    return any(each.__name__ == name and each.__module__.partition(".")[0] == package
               for each in type(value).__mro__)


class _ParquetFile:
    def __init__(self, path: bytes) -> None:
        pyarrow = optional("pyarrow", "reading Parquet")
        # Without these settings a whole row group, of any size, is read ahead.
        self._file = optional("pyarrow.parquet", "reading Parquet").ParquetFile(
            pyarrow.OSFile(path), buffer_size=1 << 20, pre_buffer=False)
        self.schema = self._file.schema_arrow

    def batches(self, places: list[int] | None) -> Iterator[Any]:
        names = None if places is None else [self.schema.names[place] for place in places]
        for group in range(self._file.num_row_groups):
            yield from self._file.iter_batches(BATCH_ROWS, [group], names, use_threads=False)


class _FeatherFile:
    def __init__(self, path: bytes) -> None:
        self._pyarrow = optional("pyarrow", "reading Feather")
        self._path = path
        self.schema = self._open(None).schema

    def _open(self, places: list[int] | None) -> Any:
        options = self._pyarrow.ipc.IpcReadOptions(included_fields=places, use_threads=False)
        return self._pyarrow.ipc.open_file(self._pyarrow.OSFile(self._path), options=options)

    def batches(self, places: list[int] | None) -> Iterator[Any]:
        reader = self._open(places)
        return map(reader.get_batch, range(reader.num_record_batches))


def _format_of(path: bytes) -> type[_ParquetFile] | type[_FeatherFile] | None:
    if path == b"-" or not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as file:
        start = file.read(8)
    # A column of a text file may be called PAR1.
    if start.startswith(b"PAR1") and not start[4:5].isalnum() and start[4:5] not in b' ,;|\t\r\n_.':
        return _ParquetFile
    return _FeatherFile if start == b"ARROW1\0\0" else None


class ArrowFiles(Source):
    """Parquet and Feather files as one stream, in which only the columns in use are decoded."""

    def __init__(self, paths: list[bytes]) -> None:
        self._paths = paths
        self._wanted: list[int] | None = None
        self._failure: BaseException | None = None
        self._schema = self._open(paths[0]).schema

    @staticmethod
    def _open(path: bytes) -> _ParquetFile | _FeatherFile:
        opener = _format_of(path)
        if opener is None:
            raise DataError(f"{os.fsdecode(path)!r} is no Parquet or Feather file, so it cannot be "
                            "read as one table with the others")
        try:
            return opener(path)
        except (OSError, ValueError, NotImplementedError) as error:
            raise DataError(f"{os.fsdecode(path)!r} cannot be read: {error}") from error

    def can_wait(self) -> bool:
        return _are_large_files(self._paths)

    def narrow(self, used: list[int], watched: list[int]) -> None:
        # Parquet's columns are asked for by name.
        if len(set(self._schema.names)) == len(self._schema):
            self._wanted = sorted(used + watched)

    def raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure from None

    def __arrow_c_stream__(self) -> object:
        self._wanted = self._failure = None
        reader = optional("pyarrow", "reading Parquet").RecordBatchReader
        return reader.from_batches(self._schema, self._batches()).__arrow_c_stream__()

    def _batches(self) -> Iterator[Any]:
        for path in self._paths:
            try:
                yield from self._batches_of(path)
            except (DataError, KeyboardInterrupt) as error:
                self._failure = error
                raise
            except (OSError, ValueError, NotImplementedError) as error:
                self._failure = DataError(f"{os.fsdecode(path)!r} cannot be read: {error}")
                raise

    def _batches_of(self, path: bytes) -> Iterator[Any]:
        file = self._open(path)
        if file.schema.names != self._schema.names or file.schema.types != self._schema.types:
            raise DataError(f"{os.fsdecode(path)!r} has other columns, or other types, than "
                            f"{os.fsdecode(self._paths[0])!r}")
        # The library sees the first rows before it chooses columns.
        given = 0
        whole = file.batches(None)
        while self._wanted is None or len(self._wanted) == len(self._schema):
            if (batch := next(whole, None)) is None:
                return
            given += len(batch)
            yield self._widen(batch, batch.columns)
        del whole
        for batch in file.batches(self._wanted):
            if given < len(batch):
                yield self._widen(batch.slice(given))
            given = max(given - len(batch), 0)

    def _widen(self, batch: Any, columns: list[Any] | None = None) -> Any:
        """The batch under the stream's schema, with nulls for the columns that were not read."""
        pyarrow = optional("pyarrow", "reading Parquet")
        if columns is None:
            read = set(batch.schema.names)
            columns = [batch[field.name] if field.name in read
                       else pyarrow.nulls(len(batch), field.type) for field in self._schema]
        return pyarrow.RecordBatch.from_arrays(columns, schema=self._schema)


def file_source(paths: list[bytes]) -> Source:
    """The files as one table, whatever their format."""
    return ArrowFiles(paths) if any(map(_format_of, paths)) else Files(paths)
